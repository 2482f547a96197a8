`timescale 1ns / 1ps
`default_nettype none

// Turns a parallel camera port into AXI4-Stream video on another clock.
//
// Only frames whose start was seen are passed on. If the queue overruns, the rest of that frame is
// withheld, so the core finds it short and marks it damaged; two frames can never be spliced.
module starfold_camera_port #(
    parameter integer BITS      = 16,
    parameter integer FIFO_BITS = 8
) (
    input  wire            pclk_i,
    input  wire            pclk_rst_i,  // asynchronous
    input  wire            frame_valid_i,
    input  wire            line_valid_i,
    input  wire [BITS-1:0] data_i,

    input  wire            clk_i,
    input  wire            rst_i,
    output wire [BITS-1:0] m_tdata_o,
    output wire            m_tuser_o,
    output wire            m_tlast_o,
    output wire            m_tvalid_o,
    input  wire            m_tready_i,
    output wire            overrun_o    // a pulse
);

  // The pins are registered as they are. A pixel then waits a clock, to see if it ends its line.
  reg [BITS-1:0] pin_data_q, data_q;
  reg            pin_frame_q, pin_line_q, valid_q;
  reg            passing_q, first_q, overruns_q;
  wire           full;

  wire pin_valid = pin_frame_q && pin_line_q;
  wire write     = valid_q && passing_q;

  always @(posedge pclk_i) {data_q, pin_data_q} <= {pin_data_q, data_i};

  always @(posedge pclk_i or posedge pclk_rst_i) begin
    if (pclk_rst_i) begin
      // As if inside a frame that is being withheld.
      pin_frame_q <= 1'b1;
      {pin_line_q, valid_q, passing_q, first_q, overruns_q} <= 5'd0;
    end else begin
      pin_frame_q <= frame_valid_i;
      pin_line_q  <= line_valid_i;
      valid_q     <= pin_valid;
      if (write && full) overruns_q <= !overruns_q;
      if (!pin_frame_q) {passing_q, first_q} <= 2'b11;
      else if (write) {passing_q, first_q} <= {!full, 1'b0};
    end
  end

  starfold_async_fifo #(
      .BITS        (BITS + 2),
      .ADDRESS_BITS(FIFO_BITS)
  ) u_fifo (
      .write_clk_i (pclk_i),
      .write_rst_i (pclk_rst_i),
      .write_i     (write),
      .write_data_i({first_q, !pin_valid, data_q}),
      .full_o      (full),
      .read_clk_i  (clk_i),
      .read_rst_i  (rst_i),
      .m_data_o    ({m_tuser_o, m_tlast_o, m_tdata_o}),
      .m_valid_o   (m_tvalid_o),
      .m_ready_i   (m_tready_i)
  );

  // overruns_q changes at most once a frame.
  (* ASYNC_REG = "true" *) reg [2:0] overruns_seen_q;

  always @(posedge clk_i) overruns_seen_q <= rst_i ? 3'd0 : {overruns_seen_q[1:0], overruns_q};

  assign overrun_o = overruns_seen_q[2] != overruns_seen_q[1];

endmodule

`default_nettype wire
