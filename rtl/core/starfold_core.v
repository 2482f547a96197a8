`timescale 1ns / 1ps
`default_nettype none

// Folds AXI4-Stream video modulo run-time moduli, z[y mod py][x mod px] += image[y][x], and sends
// each result as a packet while the next is summed. docs/rtl.md is its manual.
//
// The ports carry the standard AXI names, by which block-design tools recognise them.
module starfold_core #(
    parameter integer FOLDS            = 2,
    parameter integer PIXELS_PER_CLOCK = 1,
    parameter integer PIXEL_BITS       = 16,
    parameter integer BUCKET_BITS      = 24,
    parameter integer MAX_MODULUS      = 32,
    parameter integer MAX_WIDTH        = 1024,
    parameter integer MAX_HEIGHT       = 1024,
    parameter integer INIT_WIDTH       = 800,
    parameter integer INIT_HEIGHT      = 800,
    parameter integer INIT_MODULUS_0   = 26,
    parameter integer INIT_MODULUS_1   = 31,
    parameter integer INIT_MODULUS_2   = 27,
    parameter integer INIT_MODULUS_3   = 29,
    parameter integer WITH_CONDITIONER = 0,
    parameter integer WITH_ADUAF       = 0
) (
    input wire aclk,
    input wire aresetn,

    input  wire [PIXELS_PER_CLOCK*PIXEL_BITS-1:0] s_axis_tdata,
    input  wire                                   s_axis_tuser,
    input  wire                                   s_axis_tlast,
    input  wire                                   s_axis_tvalid,
    output wire                                   s_axis_tready,

    output wire [31:0] m_axis_tdata,
    output wire        m_axis_tuser,
    output wire        m_axis_tlast,
    output wire        m_axis_tvalid,
    input  wire        m_axis_tready,

    output wire [31:0] m_axis_stars_tdata,
    output wire        m_axis_stars_tuser,
    output wire        m_axis_stars_tlast,
    output wire        m_axis_stars_tvalid,
    // verilator lint_off UNUSEDSIGNAL
    input  wire        m_axis_stars_tready,  // only with ADUAF
    // verilator lint_on UNUSEDSIGNAL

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

  localparam integer LANES = PIXELS_PER_CLOCK;
  localparam integer BEAT_BITS = LANES * PIXEL_BITS;
  localparam integer ROW_BITS = $clog2(MAX_MODULUS);
  localparam integer COLUMN_BITS = MAX_MODULUS > LANES ? ROW_BITS - $clog2(LANES) : 1;
  // With several lanes, one update can carry every second pixel of a line.
  localparam integer LINE_BITS = MAX_WIDTH > 4 ? $clog2(MAX_WIDTH) - 1 : 1;
  localparam integer VALUE_BITS = LANES == 1 ? PIXEL_BITS : PIXEL_BITS + LINE_BITS;

  // Verilog-2005 has no $error: elaboration stops at a missing module, whose name is the message.
  generate
    if (FOLDS < 1 || FOLDS > 4) begin : g_bad_folds
      starfold_FOLDS_must_be_1_to_4 u_error ();
    end
    if (LANES != 1 && LANES != 2 && LANES != 4) begin : g_bad_lanes
      starfold_PIXELS_PER_CLOCK_must_be_1_2_or_4 u_error ();
    end
    if (PIXEL_BITS < 1 || PIXEL_BITS > 32) begin : g_bad_pixel
      starfold_PIXEL_BITS_must_be_1_to_32 u_error ();
    end
    if (BUCKET_BITS < 2 || BUCKET_BITS > 32) begin : g_bad_bucket
      starfold_BUCKET_BITS_must_be_2_to_32 u_error ();
    end
    if (MAX_MODULUS < 2 || MAX_MODULUS > 1024) begin : g_bad_modulus
      starfold_MAX_MODULUS_must_be_2_to_1024 u_error ();
    end
    if (MAX_WIDTH < 1 || MAX_WIDTH > 65535 ||
        MAX_HEIGHT < 1 || MAX_HEIGHT > 65535) begin : g_bad_size
      starfold_MAX_WIDTH_and_MAX_HEIGHT_must_be_1_to_65535 u_error ();
    end
    if (INIT_WIDTH < 1 || INIT_HEIGHT < 1 || INIT_MODULUS_0 < 2 || INIT_MODULUS_1 < 2 ||
        INIT_MODULUS_2 < 2 || INIT_MODULUS_3 < 2) begin : g_bad_init
      starfold_INIT_sides_must_be_at_least_1_and_moduli_at_least_2 u_error ();
    end
    if (WITH_CONDITIONER != 0 && (WITH_CONDITIONER != 1 || LANES != 1)) begin : g_bad_conditioner
      starfold_WITH_CONDITIONER_must_be_0_or_1_and_needs_one_pixel_a_clock u_error ();
    end
    if (WITH_ADUAF != 0 && (WITH_ADUAF != 1 || FOLDS < 2)) begin : g_bad_aduaf
      starfold_WITH_ADUAF_must_be_0_or_1_and_needs_two_folds u_error ();
    end
  endgenerate

  wire clk = aclk;
  wire rst = !aresetn;

  // Registers.
  wire [5:0] reg_index;
  wire [31:0] reg_wdata, reg_rdata;
  wire reg_active, reg_write, reg_refused, reg_hold, reg_legal;
  // verilator lint_off UNUSEDSIGNAL
  wire [1:0] window_write;  // only with the optional blocks
  // verilator lint_on UNUSEDSIGNAL
  wire [1:0] window_legal;
  wire [63:0] window_rdata;

  wire enable, drop;
  wire [11:0] mode, coadd;
  wire [31:0] size, frame_count;
  wire [32*FOLDS-1:0] moduli;
  wire clearing, busy, summing, frame, stalled, dropped, bank_free;
  wire [3:0] faults;

  wire [FOLDS-1:0] folds_in_use = mode[8+:FOLDS];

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
      .FOLDS           (FOLDS),
      .PIXELS_PER_CLOCK(PIXELS_PER_CLOCK),
      .PIXEL_BITS      (PIXEL_BITS),
      .BUCKET_BITS     (BUCKET_BITS),
      .MAX_MODULUS     (MAX_MODULUS),
      .MAX_WIDTH       (MAX_WIDTH),
      .MAX_HEIGHT      (MAX_HEIGHT),
      .INIT_WIDTH      (INIT_WIDTH),
      .INIT_HEIGHT     (INIT_HEIGHT),
      .INIT_MODULUS_0  (INIT_MODULUS_0),
      .INIT_MODULUS_1  (INIT_MODULUS_1),
      .INIT_MODULUS_2  (INIT_MODULUS_2),
      .INIT_MODULUS_3  (INIT_MODULUS_3),
      .WITH_CONDITIONER(WITH_CONDITIONER),
      .WITH_ADUAF      (WITH_ADUAF)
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
      .moduli_o      (moduli),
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

  // Video, as framed and then as folded.
  wire [BEAT_BITS-1:0] framed_pixels, pixels;
  wire framed_open, framed_close, framed_valid, framed_sof, framed_sol, framed_eol;
  wire open, close, valid, sof, sol, eol;

  starfold_framer #(
      .LANES     (LANES),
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

  generate
    if (WITH_CONDITIONER != 0) begin : g_conditioner
      starfold_conditioner #(
          .PIXEL_BITS(PIXEL_BITS),
          .MAX_WIDTH (MAX_WIDTH)
      ) u_conditioner (
          .clk_i      (clk),
          .rst_i      (rst),
          .reg_index_i(reg_index[3:0]),
          .reg_wdata_i(reg_wdata),
          .reg_write_i(window_write[0]),
          .reg_legal_o(window_legal[0]),
          .reg_rdata_o(window_rdata[31:0]),
          .enable_i   (mode[7]),
          .open_i     (framed_open),
          .close_i    (framed_close),
          .valid_i    (framed_valid),
          .sof_i      (framed_sof),
          .sol_i      (framed_sol),
          .eol_i      (framed_eol),
          .pixel_i    (framed_pixels),
          .open_o     (open),
          .close_o    (close),
          .valid_o    (valid),
          .sof_o      (sof),
          .sol_o      (sol),
          .eol_o      (eol),
          .pixel_o    (pixels)
      );
    end else begin : g_no_conditioner
      assign {open, close, valid} = {framed_open, framed_close, framed_valid};
      assign {sof, sol, eol, pixels} = {framed_sof, framed_sol, framed_eol, framed_pixels};
      assign {window_legal[0], window_rdata[31:0]} = 33'd0;
    end
  endgenerate

  // Folding.
  wire [FOLDS-1:0] fold_close, update;
  wire [FOLDS*ROW_BITS-1:0] row;
  wire [FOLDS*COLUMN_BITS-1:0] column;
  wire [FOLDS*LANES*VALUE_BITS-1:0] value;

  genvar fold;
  generate
    for (fold = 0; fold < FOLDS; fold = fold + 1) begin : g_fold
      starfold_fold #(
          .LANES      (LANES),
          .PIXEL_BITS (PIXEL_BITS),
          .VALUE_BITS (VALUE_BITS),
          .MAX_MODULUS(MAX_MODULUS)
      ) u_fold (
          .clk_i   (clk),
          .rst_i   (rst),
          .enable_i(folds_in_use[fold]),
          .moduli_i(moduli[32*fold+:32]),
          .open_i  (open),
          .close_i (close),
          .valid_i (valid),
          .sof_i   (sof),
          .sol_i   (sol),
          .eol_i   (eol),
          .pixels_i(pixels),
          .close_o (fold_close[fold]),
          .update_o(update[fold]),
          .row_o   (row[fold*ROW_BITS+:ROW_BITS]),
          .column_o(column[fold*COLUMN_BITS+:COLUMN_BITS]),
          .values_o(value[fold*LANES*VALUE_BITS+:LANES*VALUE_BITS])
      );
    end
  endgenerate

  wire [31:0] packet_data;
  wire packet_first, packet_last, packet_valid, packet_ready;

  starfold_buckets #(
      .CHANNELS   (FOLDS),
      .LANES      (LANES),
      .MAX_COLUMNS(MAX_MODULUS),
      .MAX_ROWS   (MAX_MODULUS),
      .BUCKET_BITS(BUCKET_BITS),
      .VALUE_BITS (VALUE_BITS)
  ) u_buckets (
      .clk_i      (clk),
      .rst_i      (rst),
      .bank_free_o(bank_free),
      .open_i     (framed_open),
      .mode_i     (mode),
      .channels_i (folds_in_use),
      .frame_i    (frame_count),
      .size_i     (size),
      .shapes_i   (moduli),
      .faults_i   (faults),
      .close_i    (&fold_close),
      .update_i   (update),
      .row_i      (row),
      .column_i   (column),
      .value_i    (value),
      .m_tdata_o  (packet_data),
      .m_tuser_o  (packet_first),
      .m_tlast_o  (packet_last),
      .m_tvalid_o (packet_valid),
      .m_tready_i (packet_ready),
      .clearing_o (clearing),
      .busy_o     (busy)
  );

  generate
    if (WITH_ADUAF != 0) begin : g_aduaf
      // Each word goes to the output and to ADUAF in the same clock.
      wire output_ready, aduaf_ready;

      assign packet_ready = output_ready && aduaf_ready;

      starfold_skid #(
          .BITS(34)
      ) u_output (
          .clk_i    (clk),
          .rst_i    (rst),
          .s_data_i ({packet_first, packet_last, packet_data}),
          .s_valid_i(packet_valid && aduaf_ready),
          .s_ready_o(output_ready),
          .m_data_o ({m_axis_tuser, m_axis_tlast, m_axis_tdata}),
          .m_valid_o(m_axis_tvalid),
          .m_ready_i(m_axis_tready)
      );

      starfold_aduaf #(
          .BUCKET_BITS(BUCKET_BITS),
          .MAX_MODULUS(MAX_MODULUS),
          .MAX_WIDTH  (MAX_WIDTH),
          .MAX_HEIGHT (MAX_HEIGHT)
      ) u_aduaf (
          .clk_i      (clk),
          .rst_i      (rst),
          .reg_index_i(reg_index[3:0]),
          .reg_wdata_i(reg_wdata),
          .reg_write_i(window_write[1]),
          .reg_legal_o(window_legal[1]),
          .reg_rdata_o(window_rdata[63:32]),
          .s_tdata_i  (packet_data),
          .s_tuser_i  (packet_first),
          .s_tlast_i  (packet_last),
          .s_tvalid_i (packet_valid && output_ready),
          .s_tready_o (aduaf_ready),
          .m_tdata_o  (m_axis_stars_tdata),
          .m_tuser_o  (m_axis_stars_tuser),
          .m_tlast_o  (m_axis_stars_tlast),
          .m_tvalid_o (m_axis_stars_tvalid),
          .m_tready_i (m_axis_stars_tready)
      );
    end else begin : g_no_aduaf
      assign {m_axis_tdata, m_axis_tuser, m_axis_tlast} = {packet_data, packet_first, packet_last};
      assign m_axis_tvalid = packet_valid;
      assign packet_ready = m_axis_tready;
      assign {m_axis_stars_tdata, m_axis_stars_tuser, m_axis_stars_tlast} = 34'd0;
      assign m_axis_stars_tvalid = 1'b0;
      assign {window_legal[1], window_rdata[63:32]} = 33'd0;
    end
  endgenerate

endmodule

`default_nettype wire
