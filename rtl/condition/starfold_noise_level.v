`timescale 1ns / 1ps
`default_nettype none

// Follows the level that one sample in eight exceeds, by seven steps up for each one down.
// Long steps find the level within a frame's first lines; short ones then hold it.
module starfold_noise_level #(
    parameter integer BITS = 17
) (
    input  wire                   clk_i,

    input  wire                   restart_i,  // wins over an update
    input  wire                   update_i,
    input  wire        [3:0]      line_i,     // stops counting at 8
    input  wire signed [BITS-1:0] sample_i,

    output wire        [BITS-1:0] level_o
);

  localparam integer FRACTION_BITS = 12;
  localparam integer WIDE          = BITS + FRACTION_BITS;
  localparam [WIDE-1:0] START = 16 << FRACTION_BITS;

  reg [WIDE-1:0] level_q;

  assign level_o = level_q[FRACTION_BITS +: BITS];

  // The step is one more than this, so its negative is this inverted.
  function [WIDE-1:0] share(input [3:0] line);
    share = line < 4 ? level_q >> 6 : line < 8 ? level_q >> 9 : level_q >> 12;
  endfunction

  always @(posedge clk_i) begin
    if (restart_i) begin
      level_q <= START;
    end else if (update_i) begin
      if (!sample_i[BITS-1] && $unsigned(sample_i) > level_o)
        level_q <= level_q + ~share(line_i) + (share(line_i) << 3 | 7) + 1'b1;
      else if (level_o != 0)
        level_q <= level_q + ~share(line_i);
    end
  end

endmodule

`default_nettype wire
