`timescale 1ns / 1ps
`default_nettype none

// Sums squares of 1, 3, 5 or 7 pixels a side, and divides each sum by the power of two that keeps
// it within 16 bits. A bin leaves with its last pixel; one that the frame's edge cuts never does.
module starfold_binner #(
    parameter integer X_BITS = 10
) (
    input  wire              clk_i,

    input  wire [3:1]        active_i,
    input  wire [2:0]        side1_i,
    input  wire              sof1_i,
    input  wire              sol1_i,
    input  wire [15:0]       pixel2_i,

    output wire              whole3_o,  // the pixel in stage 3 ends a bin
    output reg  [X_BITS-1:0] column3_o,
    output reg  [15:0]       bin4_o
);

  // The pixel's place in its bin, counted from 1.
  reg [2:0]        x2_q, y2_q, side2_q, side3_q;
  reg [X_BITS-1:0] column2_q;
  reg [18:0]       across3_q;
  reg              top3_q, right3_q, bottom3_q;

  wire [21:0] above3;
  wire [21:0] sum3 = {3'd0, across3_q} + (top3_q ? 22'd0 : above3);

  assign whole3_o = active_i[3] && right3_q && bottom3_q;

  // Bins of one pixel need no memory, so half a line is enough.
  starfold_ram #(
      .WORDS(1 << (X_BITS - 1)),
      .BITS (22)
  ) u_sums (
      .clk_i          (clk_i),
      .write_i        (active_i[3] && right3_q),
      .write_address_i(column3_o[X_BITS-2:0]),
      .write_data_i   (sum3),
      .read_i         (active_i[2]),
      .read_address_i (column2_q[X_BITS-2:0]),
      .read_data_o    (above3)
  );

  always @(posedge clk_i) begin
    if (active_i[1]) begin
      side2_q <= side1_i;
      x2_q    <= sol1_i || x2_q == side1_i ? 3'd1 : x2_q + 1'b1;
      if (sol1_i) begin
        y2_q      <= sof1_i || y2_q == side1_i ? 3'd1 : y2_q + 1'b1;
        column2_q <= {X_BITS{1'b0}};
      end else if (x2_q == side1_i) begin
        column2_q <= column2_q + 1'b1;
      end
    end
    if (active_i[2]) begin
      across3_q <= {3'd0, pixel2_i} + (x2_q == 1 ? 19'd0 : across3_q);
      {top3_q, right3_q, bottom3_q} <= {y2_q == 1, x2_q == side2_q, y2_q == side2_q};
      {side3_q, column3_o} <= {side2_q, column2_q};
    end
    if (whole3_o) begin
      bin4_o <= side3_q == 1 ? sum3[15:0] : side3_q == 3 ? sum3[19:4] :
                side3_q == 5 ? sum3[20:5] : sum3[21:6];
    end
  end

endmodule

`default_nettype wire
