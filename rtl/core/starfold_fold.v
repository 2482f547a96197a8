`timescale 1ns / 1ps
`default_nettype none

// The address generator of one fold: from the framer's beats to updates of starfold_buckets.
// Position comes from the start-of-frame and start-of-line marks alone.
module starfold_fold #(
    parameter integer LANES       = 1,
    parameter integer PIXEL_BITS  = 16,
    parameter integer VALUE_BITS  = 16,  // PIXEL_BITS with one lane; see starfold_gather
    parameter integer MAX_MODULUS = 32,
    // Derived, as in starfold_buckets.
    parameter integer ROW_BITS    = $clog2(MAX_MODULUS),
    parameter integer COLUMN_BITS = MAX_MODULUS > LANES ? ROW_BITS - $clog2(LANES) : 1
) (
    input wire clk_i,
    input wire rst_i,

    // Sampled on `open_i`.
    input wire        enable_i,
    // verilator lint_off UNUSEDSIGNAL
    input wire [31:0] moduli_i,  // the bits above the maximum are zero
    // verilator lint_on UNUSEDSIGNAL

    input wire                        open_i,
    input wire                        close_i,
    input wire                        valid_i,
    input wire                        sof_i,
    input wire                        sol_i,
    // verilator lint_off UNUSEDSIGNAL
    input wire                        eol_i,    // matters only with several lanes
    // verilator lint_on UNUSEDSIGNAL
    input wire [LANES*PIXEL_BITS-1:0] pixels_i,

    output wire                        close_o,
    output wire                        update_o,
    output wire [        ROW_BITS-1:0] row_o,
    output wire [     COLUMN_BITS-1:0] column_o,
    output wire [LANES*VALUE_BITS-1:0] values_o
);

  localparam integer BITS = ROW_BITS > 3 ? ROW_BITS : 3;

  reg                        enabled_q;
  reg                        valid_q;
  reg [LANES*PIXEL_BITS-1:0] pixels_q;

  wire enabled = open_i ? enable_i : enabled_q;

  always @(posedge clk_i) begin
    enabled_q <= enabled;
    valid_q   <= valid_i && enabled && !rst_i;
    pixels_q  <= pixels_i;
  end

  // verilator lint_off UNUSEDSIGNAL
  // The counters have at least three bits, which a small memory does not need.
  wire [BITS-1:0] x_residue, y_residue, row, column;
  // verilator lint_on UNUSEDSIGNAL

  assign row_o    = row[ROW_BITS-1:0];
  assign column_o = column[COLUMN_BITS-1:0];

  starfold_residue #(
      .BITS(BITS),
      .STEP(LANES)
  ) u_x (
      .clk_i    (clk_i),
      .load_i   (open_i),
      .modulus_i(moduli_i[0+:BITS+1]),
      .step_i   (valid_i),
      .restart_i(sol_i),
      .residue_o(x_residue)
  );

  starfold_residue #(
      .BITS(BITS),
      .STEP(1)
  ) u_y (
      .clk_i    (clk_i),
      .load_i   (open_i),
      .modulus_i(moduli_i[16+:BITS+1]),
      .step_i   (valid_i && sol_i),
      .restart_i(sof_i),
      .residue_o(y_residue)
  );

  // `close_i` trails the last beat by a clock and `close_o` may come with the last update, so it
  // is delayed by one clock less than the pixels.
  generate
    if (LANES == 1) begin : g_single
      assign close_o  = close_i;
      assign update_o = valid_q;
      assign row      = y_residue;
      assign column   = x_residue;
      assign values_o = pixels_q;
    end else begin : g_wide
      localparam integer GATHER_CLOCKS = 5;

      reg [           BITS:0] modulus_q;
      reg [GATHER_CLOCKS-1:0] close_q;
      reg sol_q, eol_q;

      always @(posedge clk_i) begin
        if (open_i) modulus_q <= moduli_i[0+:BITS+1];
        {sol_q, eol_q} <= {sol_i, eol_i};
        close_q <= rst_i ? {GATHER_CLOCKS{1'b0}} : {close_q[GATHER_CLOCKS-2:0], close_i};
      end

      assign close_o = close_q[GATHER_CLOCKS-1];

      starfold_gather #(
          .LANES     (LANES),
          .PIXEL_BITS(PIXEL_BITS),
          .VALUE_BITS(VALUE_BITS),
          .BITS      (BITS)
      ) u_gather (
          .clk_i    (clk_i),
          .rst_i    (rst_i),
          .valid_i  (valid_q),
          .sol_i    (sol_q),
          .eol_i    (eol_q),
          .pixels_i (pixels_q),
          .modulus_i(modulus_q),
          .row_i    (y_residue),
          .column_i (x_residue),
          .update_o (update_o),
          .row_o    (row),
          .word_o   (column),
          .values_o (values_o)
      );
    end
  endgenerate

endmodule

`default_nettype wire
