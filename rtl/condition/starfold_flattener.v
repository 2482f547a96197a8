`timescale 1ns / 1ps
`default_nettype none

// Takes a running background for each column, and one for the line, off every pixel.
//
// Stage 1 reads the column's background and 2 subtracts it; 3 is the loop that subtracts and
// updates the line's; 4 updates the column's and 5 writes it. Lines shorter than that pipeline get
// wrong residuals, which is harmless: the conditioner's output starts at the seventh column.
module starfold_flattener #(
    parameter integer X_BITS = 10
) (
    input  wire              clk_i,

    // Where the pixel in each stage is. The line number stops counting at 8.
    input  wire [5:1]        active_i,
    input  wire [X_BITS-1:0] x1_i,
    input  wire [X_BITS-1:0] x5_i,
    input  wire [3:0]        y2_i,
    input  wire [3:0]        y3_i,
    input  wire              sof2_i,
    input  wire              sol2_i,

    input  wire [15:0]       pixel2_i,
    output reg  [16:0]       residual4_o  // signed
);

  // A background is {level, age}. The level has five fraction bits, and may wrap.
  localparam integer AGE_BITS = 6, LEVEL_BITS = 22, BITS = LEVEL_BITS + AGE_BITS;
  localparam [BITS-1:0] START = 1;

  // verilator lint_off UNUSEDSIGNAL
  // Each of these two reads one field.
  function [16:0] counts(input [BITS-1:0] background);
    counts = background[BITS-1 -: 17];
  endfunction

  function is_fresh(input [BITS-1:0] background);
    is_fresh = background[AGE_BITS-1:1] == 0;
  endfunction
  // verilator lint_on UNUSEDSIGNAL

  // A near residual moves the level by about 1 / age of itself. A far one takes one off the age,
  // so that the background starts afresh if they come to be the majority.
  function [BITS-1:0] updated(input [BITS-1:0] background, input [16:0] residual, input near);
    reg [LEVEL_BITS-1:0] level, move;
    reg [AGE_BITS-1:0]   age;
    begin
      {level, age} = background;
      move = {{5{residual[16]}}, residual};
      move = age[5] ? move : age[4] ? move << 1 : age[3] ? move << 2 : age[2] ? move << 3 :
             age[1] ? move << 4 : move << 5;
      if (near || is_fresh(background)) updated = {level + move, &age ? age : age + 1'b1};
      else updated = {level, age - 1'b1};
    end
  endfunction

  wire [BITS-1:0] stored2;
  reg  [BITS-1:0] line_q, column3_q, column4_q, column5_q;
  reg  [16:0]     less_column3_q, error4_q, line_counts4_q;
  reg             near4_q, update_column4_q;

  starfold_ram #(
      .WORDS(1 << X_BITS),
      .BITS (BITS)
  ) u_columns (
      .clk_i          (clk_i),
      .write_i        (active_i[5]),
      .write_address_i(x5_i),
      .write_data_i   (column5_q),
      .read_i         (active_i[1]),
      .read_address_i (x1_i),
      .read_data_o    (stored2)
  );

  wire [16:0] error3    = less_column3_q - counts(line_q);
  wire [16:0] residual3 = is_fresh(line_q) || is_fresh(column3_q) ? 17'd0 : error3;
  wire [16:0] noise;

  starfold_noise_level #(
      .BITS(17)
  ) u_noise (
      .clk_i    (clk_i),
      .restart_i(active_i[2] && sof2_i),
      .update_i (active_i[3]),
      .line_i   (y3_i),
      .sample_i (y3_i == 0 ? 17'd0 : error3 ^ {17{error3[16]}}),
      .level_o  (noise)
  );

  // |error| <= 2 noise + 2. Inverting a negative error takes one off its size, and saves an adder.
  function is_near(input [16:0] error);
    is_near = {3'd0, error[15:0] ^ {16{error[16]}}, error[16]} <=
              {{1'd0, noise, 1'd0} + 19'd2, 1'b0};
  endfunction

  always @(posedge clk_i) begin : stages
    reg [BITS-1:0] line, column;

    if (active_i[3]) begin
      line = y3_i == 0 ? line_q : updated(line_q, error3, is_near(error3));
      line_q         <= line;
      line_counts4_q <= counts(line);
      residual4_o    <= residual3;
      error4_q       <= error3;
      near4_q        <= is_near(error3);
      column4_q      <= column3_q;
      // A fresh line takes the whole error, so the column must not take it too.
      update_column4_q <= y3_i == 0 || !is_fresh(line_q);
    end

    if (active_i[2]) begin
      column3_q      <= y2_i == 0 ? START : stored2;
      less_column3_q <= {1'b0, pixel2_i} - (y2_i == 0 ? 17'd0 : counts(stored2));
      if (sol2_i) line_q <= START;
    end

    // The column also takes over 1/32 of the line's background.
    if (active_i[4]) begin
      column = update_column4_q ? updated(column4_q, error4_q, near4_q) : column4_q;
      column5_q <= column + {{5{line_counts4_q[16]}}, line_counts4_q, {AGE_BITS{1'b0}}};
    end
  end

endmodule

`default_nettype wire
