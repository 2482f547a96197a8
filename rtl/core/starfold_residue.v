`timescale 1ns / 1ps
`default_nettype none

// A coordinate modulo a run-time modulus, kept as a counter: no divider and no multiplier.
// The coordinate goes to 0 or grows by STEP on `step_i`, and the residue follows a clock later.
module starfold_residue #(
    parameter integer BITS = 5,  // of the residue; at least 3
    parameter integer STEP = 1   // 1, 2 or 4
) (
    input wire clk_i,

    input wire          load_i,    // only with, or before, a restart
    input wire [BITS:0] modulus_i, // from 2 to 2^BITS

    input  wire            step_i,
    input  wire            restart_i,
    output reg  [BITS-1:0] residue_o
);

  // A step of 4 can pass a modulus of 2 or 3 twice; take one modulus off beforehand.
  wire       tiny = STEP == 4 && modulus_i < 4;
  wire [2:0] stride = !tiny ? STEP[2:0] : modulus_i[0] ? 3'd1 : 3'd2;

  reg [BITS-1:0] stride_q;
  reg [  BITS:0] stride_less_modulus_q;

  wire [BITS:0] wide_stride = {{BITS - 2{1'b0}}, stride};
  wire [BITS:0] wrapped = {1'b0, residue_o} + stride_less_modulus_q;

  always @(posedge clk_i) begin
    if (load_i) begin
      stride_q              <= wide_stride[BITS-1:0];
      stride_less_modulus_q <= wide_stride - modulus_i;
    end
    if (step_i) begin
      if (restart_i) residue_o <= {BITS{1'b0}};
      else if (wrapped[BITS]) residue_o <= residue_o + stride_q;
      else residue_o <= wrapped[BITS-1:0];
    end
  end

endmodule

`default_nettype wire
