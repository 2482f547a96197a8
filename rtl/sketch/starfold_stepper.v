`timescale 1ns / 1ps
`default_nettype none

// One term a clock of a sequence modulo a number: value <= (value + step) mod modulus, where the
// start and every step are below the modulus. It can keep a term and come back to it.
module starfold_stepper #(
    parameter integer BITS = 31
) (
    input  wire            clk_i,

    input  wire [BITS-1:0] modulus_i,
    input  wire [BITS-1:0] start_i,
    input  wire [BITS-1:0] step_i,

    // {keep, restart, rewind, advance}: at most one of the last three, and then keep the result.
    input  wire [3:0]      move_i,

    output reg  [BITS-1:0] value_o,
    output reg             wrapped_o  // in the last advance
);

  localparam integer ADVANCE = 0, REWIND = 1, RESTART = 2, KEEP = 3;

  reg [BITS-1:0] kept_q;

  always @(posedge clk_i) begin : move
    reg [BITS:0]   sum, excess;
    reg [BITS-1:0] value;

    if (move_i != 0) begin
      sum    = {1'b0, value_o} + {1'b0, step_i};
      excess = sum - {1'b0, modulus_i};
      if (move_i[ADVANCE]) value = excess[BITS] ? sum[BITS-1:0] : excess[BITS-1:0];
      else value = move_i[RESTART] ? start_i : move_i[REWIND] ? kept_q : value_o;

      value_o   <= value;
      wrapped_o <= !excess[BITS];
      if (move_i[KEEP]) kept_q <= value;
    end
  end

endmodule

`default_nettype wire
