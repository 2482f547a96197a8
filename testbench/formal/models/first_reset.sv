// There is a reset in the first clock, and in any later one that the solver likes.
module first_reset (
    input  wire clk,
    input  wire rst,
    output reg  started = 0  // the design has been reset, so its state means something
);

  always @(posedge clk) started <= 1;

  always @* comes_first: assume (started || rst);

endmodule
