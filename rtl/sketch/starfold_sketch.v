`timescale 1ns / 1ps
`default_nettype none

// Sketches signed AXI4-Stream video by hashed cells or by Count-Sketch, one pixel a clock. It is
// starfold_core with other address generators: the buses, registers, framing, accumulators and
// packets are the same modules. docs/rtl-blocks.md is its manual.
module starfold_sketch #(
    parameter integer LAYERS            = 2,
    parameter integer PIXEL_BITS        = 16,
    parameter integer BUCKET_BITS       = 24,
    parameter integer MAX_COLUMNS       = 32,  // a layer has as many rows
    parameter integer MAX_WIDTH         = 1024,
    parameter integer MAX_HEIGHT        = 1024,
    parameter integer WITH_CELLS        = 1,
    parameter integer WITH_COUNT_SKETCH = 1
) (
    input wire aclk,
    input wire aresetn,

    input  wire [PIXEL_BITS-1:0] s_axis_tdata,
    input  wire                  s_axis_tuser,
    input  wire                  s_axis_tlast,
    input  wire                  s_axis_tvalid,
    output wire                  s_axis_tready,

    output wire [31:0] m_axis_tdata,
    output wire        m_axis_tuser,
    output wire        m_axis_tlast,
    output wire        m_axis_tvalid,
    input  wire        m_axis_tready,

    input  wire [ 7:0] s_axil_awaddr,
    input  wire        s_axil_awvalid,
    output wire        s_axil_awready,
    input  wire [31:0] s_axil_wdata,
    input  wire [ 3:0] s_axil_wstrb,
    input  wire        s_axil_wvalid,
    output wire        s_axil_wready,
    output wire [ 1:0] s_axil_bresp,
    output wire        s_axil_bvalid,
    input  wire        s_axil_bready,
    input  wire [ 7:0] s_axil_araddr,
    input  wire        s_axil_arvalid,
    output wire        s_axil_arready,
    output wire [31:0] s_axil_rdata,
    output wire [ 1:0] s_axil_rresp,
    output wire        s_axil_rvalid,
    input  wire        s_axil_rready,

    output wire irq
);

  localparam integer COLUMN_BITS = $clog2(MAX_COLUMNS);
  localparam integer VALUE_BITS = PIXEL_BITS + 1;  // for the negative of the lowest pixel

  // Verilog-2005 has no $error: elaboration stops at a missing module, whose name is the message.
  generate
    if (LAYERS < 1 || LAYERS > 4) begin : g_bad_layers
      starfold_LAYERS_must_be_1_to_4 u_error ();
    end
    if (PIXEL_BITS < 2 || PIXEL_BITS > 32 || BUCKET_BITS < 2 || BUCKET_BITS > 32) begin : g_bad_bits
      starfold_PIXEL_BITS_and_BUCKET_BITS_must_be_2_to_32 u_error ();
    end
    if (COLUMN_BITS < 1 || COLUMN_BITS > 10 || MAX_COLUMNS != 1 << COLUMN_BITS) begin : g_bad_shape
      starfold_MAX_COLUMNS_must_be_a_power_of_two_from_2_to_1024 u_error ();
    end
    if (MAX_WIDTH < 1 || MAX_WIDTH > 65535 || MAX_HEIGHT < 1 || MAX_HEIGHT > 65535)
    begin : g_bad_size
      starfold_MAX_WIDTH_and_MAX_HEIGHT_must_be_1_to_65535 u_error ();
    end
    if ((WITH_CELLS | WITH_COUNT_SKETCH) != 1) begin : g_bad_schemes
      starfold_WITH_CELLS_and_WITH_COUNT_SKETCH_must_be_0_or_1_and_not_both_0 u_error ();
    end
  endgenerate

  wire clk = aclk;
  wire rst = !aresetn;

  // Registers.
  wire [5:0] reg_index;
  wire [31:0] reg_wdata, reg_rdata;
  wire reg_active, reg_write, reg_refused, reg_hold, reg_legal;
  wire [1:0] window_write, window_legal;
  wire [63:0] window_rdata;

  wire enable, drop;
  wire [11:0] coadd;
  // verilator lint_off UNUSEDSIGNAL
  wire [11:0] mode;  // only its mask: signed buckets wrap, at their full width
  // verilator lint_on UNUSEDSIGNAL
  wire [31:0] size, frame_count;
  wire [32*LAYERS-1:0] shapes;
  wire clearing, busy, summing, frame, stalled, dropped, bank_free;
  wire [3:0] faults;

  wire [LAYERS-1:0] layers_in_use = mode[8+:LAYERS];

  starfold_axil u_axil (
      .clk_i        (clk),
      .rst_i        (rst),
      .awaddr_i     (s_axil_awaddr),
      .araddr_i     (s_axil_araddr),
      .awvalid_i    (s_axil_awvalid),
      .awready_o    (s_axil_awready),
      .wdata_i      (s_axil_wdata),
      .wstrb_i      (s_axil_wstrb),
      .wvalid_i     (s_axil_wvalid),
      .wready_o     (s_axil_wready),
      .bresp_o      (s_axil_bresp),
      .bvalid_o     (s_axil_bvalid),
      .bready_i     (s_axil_bready),
      .arvalid_i    (s_axil_arvalid),
      .arready_o    (s_axil_arready),
      .rdata_o      (s_axil_rdata),
      .rresp_o      (s_axil_rresp),
      .rvalid_o     (s_axil_rvalid),
      .rready_i     (s_axil_rready),
      .reg_active_o (reg_active),
      .reg_index_o  (reg_index),
      .reg_wdata_o  (reg_wdata),
      .reg_write_o  (reg_write),
      .reg_refused_o(reg_refused),
      .reg_hold_i   (reg_hold),
      .reg_legal_i  (reg_legal),
      .reg_rdata_i  (reg_rdata)
  );

  starfold_registers #(
      .FOLDS         (LAYERS),
      .PIXEL_BITS    (PIXEL_BITS),
      .BUCKET_BITS   (BUCKET_BITS),
      .MAX_MODULUS   (MAX_COLUMNS),
      .MAX_WIDTH     (MAX_WIDTH),
      .MAX_HEIGHT    (MAX_HEIGHT),
      .INIT_MODULUS_0(MAX_COLUMNS),
      .INIT_MODULUS_1(MAX_COLUMNS),
      .INIT_MODULUS_2(MAX_COLUMNS),
      .INIT_MODULUS_3(MAX_COLUMNS)
  ) u_registers (
      .clk_i         (clk),
      .rst_i         (rst),
      .reg_active_i  (reg_active),
      .reg_index_i   (reg_index),
      .reg_wdata_i   (reg_wdata),
      .reg_write_i   (reg_write),
      .reg_refused_i (reg_refused),
      .reg_legal_o   (reg_legal),
      .reg_rdata_o   (reg_rdata),
      .window_write_o(window_write),
      .window_legal_i(window_legal),
      .window_rdata_i(window_rdata),
      .enable_o      (enable),
      .drop_o        (drop),
      .size_o        (size),
      .mode_o        (mode),
      .coadd_o       (coadd),
      .moduli_o      (shapes),
      .frame_count_o (frame_count),
      .clearing_i    (clearing),
      .busy_i        (busy || m_axis_tvalid),
      .summing_i     (summing),
      .frame_i       (frame),
      .stalled_i     (stalled),
      .dropped_i     (dropped),
      .faults_i      (faults),
      .sent_i        (m_axis_tvalid && m_axis_tready && m_axis_tlast),
      .sent_status_i (m_axis_tdata[4:0]),
      .irq_o         (irq)
  );

  // Video, as framed and then as hashed.
  wire [PIXEL_BITS-1:0] framed_pixels;
  wire framed_open, framed_close, framed_valid, framed_sof, framed_sol;
  // verilator lint_off UNUSEDSIGNAL
  wire framed_eol;  // the next line's start says the same
  // verilator lint_on UNUSEDSIGNAL
  wire open, close;
  wire [LAYERS-1:0] update;
  wire [LAYERS*COLUMN_BITS-1:0] row, column;
  wire [LAYERS*VALUE_BITS-1:0] value;

  starfold_framer #(
      .LANES     (1),
      .PIXEL_BITS(PIXEL_BITS),
      .MAX_WIDTH (MAX_WIDTH),
      .MAX_HEIGHT(MAX_HEIGHT)
  ) u_framer (
      .clk_i      (clk),
      .rst_i      (rst),
      .s_tdata_i  (s_axis_tdata),
      .s_tuser_i  (s_axis_tuser),
      .s_tlast_i  (s_axis_tlast),
      .s_tvalid_i (s_axis_tvalid),
      .s_tready_o (s_axis_tready),
      .enable_i   (enable),
      .drop_i     (drop),
      .coadd_i    (coadd),
      .size_i     (size),
      .bank_free_i(bank_free),
      .sampled_i  (open),
      .hold_o     (reg_hold),
      .open_o     (framed_open),
      .close_o    (framed_close),
      .valid_o    (framed_valid),
      .sof_o      (framed_sof),
      .sol_o      (framed_sol),
      .eol_o      (framed_eol),
      .pixels_o   (framed_pixels),
      .summing_o  (summing),
      .frame_o    (frame),
      .dropped_o  (dropped),
      .stalled_o  (stalled),
      .faults_o   (faults)
  );

  starfold_hasher #(
      .LAYERS           (LAYERS),
      .PIXEL_BITS       (PIXEL_BITS),
      .COLUMN_BITS      (COLUMN_BITS),
      .WITH_CELLS       (WITH_CELLS),
      .WITH_COUNT_SKETCH(WITH_COUNT_SKETCH)
  ) u_hasher (
      .clk_i      (clk),
      .rst_i      (rst),
      .idle_i     (!enable && !reg_hold && !busy),
      .reg_index_i(reg_index[3:0]),
      .reg_wdata_i(reg_wdata),
      .reg_write_i(window_write),
      .reg_legal_o(window_legal),
      .reg_rdata_o(window_rdata),
      .layers_i   (layers_in_use),
      .shapes_i   (shapes),
      .open_i     (framed_open),
      .close_i    (framed_close),
      .valid_i    (framed_valid),
      .sof_i      (framed_sof),
      .sol_i      (framed_sol),
      .pixel_i    (framed_pixels),
      .open_o     (open),
      .close_o    (close),
      .update_o   (update),
      .row_o      (row),
      .column_o   (column),
      .value_o    (value)
  );

  starfold_buckets #(
      .CHANNELS   (LAYERS),
      .MAX_COLUMNS(MAX_COLUMNS),
      .MAX_ROWS   (MAX_COLUMNS),
      .BUCKET_BITS(BUCKET_BITS),
      .VALUE_BITS (VALUE_BITS),
      .SIGNED     (1)
  ) u_buckets (
      .clk_i      (clk),
      .rst_i      (rst),
      .bank_free_o(bank_free),
      .open_i     (framed_open),
      .mode_i     ({mode[11:8], 2'b00, BUCKET_BITS[5:0]}),
      .channels_i (layers_in_use),
      .frame_i    (frame_count),
      .size_i     (size),
      .shapes_i   (shapes),
      .faults_i   (faults),
      .close_i    (close),
      .update_i   (update),
      .row_i      (row),
      .column_i   (column),
      .value_i    (value),
      .m_tdata_o  (m_axis_tdata),
      .m_tuser_o  (m_axis_tuser),
      .m_tlast_o  (m_axis_tlast),
      .m_tvalid_o (m_axis_tvalid),
      .m_tready_i (m_axis_tready),
      .clearing_o (clearing),
      .busy_o     (busy)
  );

endmodule

`default_nettype wire
