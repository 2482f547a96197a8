`timescale 1ns / 1ps
`default_nettype none

// One layer's address under the hashed cells: its symbol of the cell's code word, times the
// cell's area, plus the slot. The host scales the settings by that area, and gives the symbol's
// step for each of the eight ways in which starfold_cell_hash can wrap.
module starfold_cell_layer #(
    parameter integer ADDRESS_BITS = 10
) (
    input  wire                    clk_i,

    input  wire                    write_i,
    input  wire [3:0]              index_i,
    input  wire [ADDRESS_BITS-1:0] wdata_i,

    input  wire [3:0]              move3_i,
    input  wire [2:0]              wraps3_i,
    input  wire [ADDRESS_BITS-1:0] slot5_i,
    output wire [ADDRESS_BITS-1:0] address5_o
);

  localparam [3:0] MODULUS = 4'd2, START = 4'd3;

  reg  [ADDRESS_BITS-1:0] modulus_q, start_q, step4_q;
  reg  [ADDRESS_BITS-1:0] steps_q[0:7];
  reg  [3:0]              move4_q;
  wire [ADDRESS_BITS-1:0] base5;

  always @(posedge clk_i) begin
    if (write_i && index_i == MODULUS) modulus_q <= wdata_i;
    if (write_i && index_i == START) start_q <= wdata_i;
    if (write_i && index_i[3]) steps_q[index_i[2:0]] <= wdata_i;
    step4_q <= steps_q[wraps3_i];
    move4_q <= move3_i;
  end

  // Nothing depends on a symbol's wraps.
  // verilator lint_off PINCONNECTEMPTY
  starfold_stepper #(
      .BITS(ADDRESS_BITS)
  ) u_symbol (
      .clk_i    (clk_i),
      .modulus_i(modulus_q),
      .start_i  (start_q),
      .step_i   (step4_q),
      .move_i   (move4_q),
      .value_o  (base5),
      .wrapped_o()
  );
  // verilator lint_on PINCONNECTEMPTY

  assign address5_o = base5 + slot5_i;

endmodule

`default_nettype wire
