`timescale 1ns / 1ps
`default_nettype none

// Three figures of the 3 x 3 residuals that end at each pixel: their sum with the weights 1 2 1
// on each axis, their plain sum, and the largest. Each is built down the column and then along
// the line, one operation a stage. They mean nothing in the first two lines and columns.
module starfold_window #(
    parameter integer X_BITS = 10
) (
    input  wire                     clk_i,

    input  wire        [5:2]        active_i,
    input  wire        [X_BITS-1:0] x2_i,
    input  wire        [X_BITS-1:0] x4_i,
    input  wire signed [16:0]       residual4_i,

    output reg  signed [20:0]       smoothed6_o,
    output reg  signed [20:0]       sum6_o,
    output reg  signed [16:0]       peak6_o
);

  function signed [20:0] wide(input signed [16:0] value);
    wide = {{4{value[16]}}, value};
  endfunction

  function signed [16:0] larger(input signed [16:0] a, input signed [16:0] b);
    larger = a > b ? a : b;
  endfunction

  wire signed [16:0] top3, middle3;
  reg  signed [16:0] middle4_q;

  starfold_ram #(
      .WORDS(1 << X_BITS),
      .BITS (34)
  ) u_lines (
      .clk_i          (clk_i),
      .write_i        (active_i[4]),
      .write_address_i(x4_i),
      .write_data_i   ({middle4_q, residual4_i}),
      .read_i         (active_i[2]),
      .read_address_i (x2_i),
      .read_data_o    ({top3, middle3})
  );

  // Of the two lines above; of the column; of the column before; of the two columns before.
  reg signed [20:0] smoothed4_q, smoothed5_q, smoothed_one_q, smoothed_two_q;
  reg signed [20:0] sum4_q, sum5_q, sum_one_q, sum_two_q;
  reg signed [16:0] peak4_q, peak5_q, peak_one_q, peak_two_q;

  always @(posedge clk_i) begin
    if (active_i[3]) begin
      middle4_q   <= middle3;
      smoothed4_q <= wide(top3) + (wide(middle3) <<< 1);
      sum4_q      <= wide(top3) + wide(middle3);
      peak4_q     <= larger(top3, middle3);
    end
    if (active_i[4]) begin
      smoothed5_q <= smoothed4_q + wide(residual4_i);
      sum5_q      <= sum4_q + wide(residual4_i);
      peak5_q     <= larger(peak4_q, residual4_i);
    end
    if (active_i[5]) begin
      {smoothed_one_q, sum_one_q, peak_one_q} <= {smoothed5_q, sum5_q, peak5_q};
      smoothed_two_q <= smoothed_one_q + (smoothed5_q <<< 1);
      sum_two_q      <= sum_one_q + sum5_q;
      peak_two_q     <= larger(peak_one_q, peak5_q);
      smoothed6_o    <= smoothed_two_q + smoothed5_q;
      sum6_o         <= sum_two_q + sum5_q;
      peak6_o        <= larger(peak_two_q, peak5_q);
    end
  end

endmodule

`default_nettype wire
