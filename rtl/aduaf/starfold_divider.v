`timescale 1ns / 1ps
`default_nettype none

// Unsigned division, one quotient bit a clock. The quotient must fit QUOTIENT_BITS, and the
// divisor must hold still while busy_o is high.
module starfold_divider #(
    parameter integer DIVISOR_BITS  = 16,
    parameter integer QUOTIENT_BITS = 16
) (
    input  wire                                  clk_i,
    input  wire                                  rst_i,

    input  wire                                  start_i,
    input  wire [DIVISOR_BITS+QUOTIENT_BITS-1:0] dividend_i,
    input  wire [DIVISOR_BITS-1:0]               divisor_i,

    // High from the clock after start_i. The results then hold until the next start.
    output reg                                   busy_o,
    output reg  [QUOTIENT_BITS-1:0]              quotient_o,
    output reg  [DIVISOR_BITS-1:0]               remainder_o
);

  localparam integer STEP_BITS = $clog2(QUOTIENT_BITS);
  localparam [31:0] LAST_STEP = QUOTIENT_BITS - 1;

  // The dividend's low bits leave quotient_o at the top as the quotient's enter at the bottom.
  wire [DIVISOR_BITS:0] partial    = {remainder_o, quotient_o[QUOTIENT_BITS-1]};
  wire [DIVISOR_BITS:0] difference = partial - {1'b0, divisor_i};
  wire                  fits       = !difference[DIVISOR_BITS];

  reg [STEP_BITS-1:0] steps_left_q;

  always @(posedge clk_i) begin
    if (start_i) begin
      {remainder_o, quotient_o} <= dividend_i;
      steps_left_q              <= LAST_STEP[STEP_BITS-1:0];
    end else if (busy_o) begin
      remainder_o  <= fits ? difference[DIVISOR_BITS-1:0] : partial[DIVISOR_BITS-1:0];
      quotient_o   <= {quotient_o[QUOTIENT_BITS-2:0], fits};
      steps_left_q <= steps_left_q - 1'b1;
    end
    busy_o <= !rst_i && (start_i || (busy_o && steps_left_q != 0));
  end

endmodule

`default_nettype wire
