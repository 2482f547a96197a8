`timescale 1ns / 1ps
`default_nettype none

// One layer's address and sign under Count-Sketch: the low bits and the top bit of a quadratic in
// the pixel's index, modulo 2^31 - 1. Its finite differences make that two additions a pixel.
module starfold_count_layer #(
    parameter integer ADDRESS_BITS = 10
) (
    input  wire                    clk_i,

    input  wire                    write_i,
    input  wire [3:0]              index_i,
    input  wire [30:0]             wdata_i,

    input  wire                    valid4_i,
    input  wire                    sof4_i,
    output wire [ADDRESS_BITS-1:0] address5_o,
    output wire                    negate5_o
);

  localparam [3:0]  MASK = 4'd4, START = 4'd5, STEP = 4'd6, BEND = 4'd7;
  localparam [30:0] PRIME = {31{1'b1}};

  reg [ADDRESS_BITS-1:0] mask_q;
  reg [30:0]             start_q, first_step_q, bend_q;

  always @(posedge clk_i) begin
    if (write_i && index_i == MASK) mask_q <= wdata_i[ADDRESS_BITS-1:0];
    if (write_i && index_i == START) start_q <= wdata_i;
    if (write_i && index_i == STEP) first_step_q <= wdata_i;
    if (write_i && index_i == BEND) bend_q <= wdata_i;
  end

  wire [3:0]  move = {1'b0, valid4_i && sof4_i, 1'b0, valid4_i && !sof4_i};
  wire [30:0] step;
  // verilator lint_off UNUSEDSIGNAL
  wire [30:0] hashed;  // its middle bits only feed the next sum
  // verilator lint_on UNUSEDSIGNAL

  // Nothing depends on the wraps.
  // verilator lint_off PINCONNECTEMPTY
  starfold_stepper #(
      .BITS(31)
  ) u_step (
      .clk_i    (clk_i),
      .modulus_i(PRIME),
      .start_i  (first_step_q),
      .step_i   (bend_q),
      .move_i   (move),
      .value_o  (step),
      .wrapped_o()
  );

  starfold_stepper #(
      .BITS(31)
  ) u_hash (
      .clk_i    (clk_i),
      .modulus_i(PRIME),
      .start_i  (start_q),
      .step_i   (step),
      .move_i   (move),
      .value_o  (hashed),
      .wrapped_o()
  );
  // verilator lint_on PINCONNECTEMPTY

  assign address5_o = hashed[ADDRESS_BITS-1:0] & mask_q;
  assign negate5_o  = hashed[30];

endmodule

`default_nettype wire
