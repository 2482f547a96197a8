// A reset in the first clock, and in any later one that the solver likes.
module free_reset (
    input  wire clk,
    output wire rst,
    output reg  started = 0  // the design has been reset, so its state means something
);

  (* anyseq *) reg again;

  always @(posedge clk) started <= 1;

  assign rst = !started || again;

endmodule
