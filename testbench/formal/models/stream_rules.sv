// The handshake of one AXI channel: nothing is offered just after reset, and an offer stands,
// unchanged, until it is taken. Asserted of the design's outputs, assumed of its inputs.
module stream_rules #(
    parameter integer BITS    = 1,
    parameter integer ASSUMED = 0
) (
    input wire            clk,
    input wire            rst,
    input wire            valid,
    input wire            ready,
    input wire [BITS-1:0] data
);

  reg was_reset = 0, was_waiting = 0;
  reg [BITS-1:0] offered;

  always @(posedge clk) begin
    was_reset   <= rst;
    was_waiting <= valid && !ready && !rst;
    offered     <= data;
  end

  wire obeyed = was_reset ? !valid : !was_waiting || (valid && data == offered);

  if (ASSUMED) always @* by_the_source: assume (obeyed);
  else always @* by_the_design: assert (obeyed);

endmodule
