`timescale 1ns / 1ps
`default_nettype none

// Brings a reset into a clock's domain: it starts at once, even if the clock is stopped, and ends
// on the third edge after its cause has. It is also active after the FPGA has been configured.
module starfold_reset_bridge (
    input  wire clk_i,
    input  wire async_rst_i,
    output wire rst_o
);

  (* ASYNC_REG = "true" *) reg [2:0] released_q = 3'b000;

  always @(posedge clk_i or posedge async_rst_i) begin
    if (async_rst_i) released_q <= 3'b000;
    else released_q <= {released_q[1:0], 1'b1};
  end

  assign rst_o = !released_q[2];

endmodule

`default_nettype wire
