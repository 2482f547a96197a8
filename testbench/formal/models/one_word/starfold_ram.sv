// Stands in for the block RAM. It remembers one word, which the proof chooses, and returns
// anything at all for every other word and for a read that collides with a write. What holds
// with this memory holds with any real one, whatever its size and its state at power-up.
module starfold_ram #(
    parameter integer WORDS = 256,
    parameter integer BITS  = 16
) (
    input wire clk_i,

    input wire                     write_i,
    input wire [$clog2(WORDS)-1:0] write_address_i,
    input wire [         BITS-1:0] write_data_i,

    input  wire                     read_i,
    input  wire [$clog2(WORDS)-1:0] read_address_i,
    output reg  [         BITS-1:0] read_data_o
);

  (* keep *) wire [$clog2(WORDS)-1:0] address;  // driven by the proof, and constant
  (* anyseq *) reg [BITS-1:0] anything;
  reg [BITS-1:0] word;

  wire written = write_i && write_address_i == address;

  always @(posedge clk_i) begin
    if (written) word <= write_data_i;
    if (read_i) read_data_o <= read_address_i == address && !written ? word : anything;
  end

endmodule
