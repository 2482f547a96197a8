`timescale 1ns / 1ps
`default_nettype none

// Gives a synthesized top three pins, so that it can be placed and timed on any package. Every
// input comes from a register of its own and every output ends in one: nothing can be pruned,
// and the paths through the ports are timed too. It is a measuring rig, of no use on a board.
module starfold_harness #(
    parameter integer BEAT_BITS = 16,
    parameter integer SKETCH    = 0    // starfold_sketch in place of starfold_core
) (
    input  wire clk,
    input  wire serial_in,
    output wire serial_out
);

  localparam integer TDATA_BITS = (BEAT_BITS + 7) / 8 * 8;
  localparam integer INPUTS = TDATA_BITS + 63, OUTPUTS = 113;

  reg  [ INPUTS-1:0] in_q;
  reg  [OUTPUTS-1:0] signature_q;
  wire [OUTPUTS-1:0] out;

  always @(posedge clk) begin
    in_q        <= {in_q[INPUTS-2:0], serial_in};
    signature_q <= {signature_q[OUTPUTS-2:0], 1'b0} ^ out;
  end

  assign serial_out = signature_q[OUTPUTS-1];

  `define STARFOLD_SHARED_PORTS \
      .aclk(clk), .aresetn(in_q[0]), .irq(out[0]), \
      .s_axil_awaddr(in_q[8:1]), .s_axil_awvalid(in_q[9]), .s_axil_awready(out[1]), \
      .s_axil_araddr(in_q[17:10]), .s_axil_arvalid(in_q[18]), .s_axil_arready(out[2]), \
      .s_axil_wdata(in_q[50:19]), .s_axil_wstrb(in_q[54:51]), \
      .s_axil_wvalid(in_q[55]), .s_axil_wready(out[3]), \
      .s_axil_bresp(out[5:4]), .s_axil_bvalid(out[6]), .s_axil_bready(in_q[56]), \
      .s_axil_rdata(out[38:7]), .s_axil_rresp(out[40:39]), \
      .s_axil_rvalid(out[41]), .s_axil_rready(in_q[57]), \
      .m_axis_tdata(out[77:46]), .m_axis_tuser(out[45]), .m_axis_tlast(out[44]), \
      .m_axis_tvalid(out[43]), .m_axis_tready(in_q[59]), \
      .s_axis_tdata(in_q[63+:TDATA_BITS]), .s_axis_tuser(in_q[62]), .s_axis_tlast(in_q[61]), \
      .s_axis_tvalid(in_q[60]), .s_axis_tready(out[42])

  generate
    if (SKETCH != 0) begin : g_sketch
      starfold_sketch u_top (`STARFOLD_SHARED_PORTS);
      assign out[112:78] = 35'd0;
    end else begin : g_core
      starfold_core u_top (
          `STARFOLD_SHARED_PORTS,
          .m_axis_stars_tdata (out[109:78]),
          .m_axis_stars_tuser (out[110]),
          .m_axis_stars_tlast (out[111]),
          .m_axis_stars_tvalid(out[112]),
          .m_axis_stars_tready(in_q[58])
      );
    end
  endgenerate

  `undef STARFOLD_SHARED_PORTS

endmodule

`default_nettype wire
