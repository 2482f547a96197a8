`timescale 1ns / 1ps
`default_nettype none

// Block RAM with one write port and one registered read port, whose data hold between reads.
// Reading the word that is being written gives undefined data; no user relies on it.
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

  (* no_rw_check *) reg [BITS-1:0] words[0:WORDS-1];

  always @(posedge clk_i) begin
    if (write_i) words[write_address_i] <= write_data_i;
    if (read_i) read_data_o <= words[read_address_i];
  end

endmodule

`default_nettype wire
