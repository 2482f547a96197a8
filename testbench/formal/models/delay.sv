// A value as it was CLOCKS clocks ago; zero if there has been a reset since.
module delay #(
    parameter integer BITS   = 1,
    parameter integer CLOCKS = 1
) (
    input  wire            clk,
    input  wire            rst,
    input  wire [BITS-1:0] now,
    output wire [BITS-1:0] then
);

  reg  [(CLOCKS+1)*BITS-1:0] history_q = 0;
  wire [(CLOCKS+1)*BITS-1:0] history = {history_q, now};

  always @(posedge clk) history_q <= rst ? 0 : history;

  assign then = history[CLOCKS*BITS+:BITS];

endmodule
