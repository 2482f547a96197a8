`timescale 1ns / 1ps
`default_nettype none

// The part of the hashed cells' addresses that all layers share. It follows the shifted grid,
// steps h = (a cell + b) mod P from each cell to the next, and reports which of h, h mod q and
// h mod q^2 wrapped. From those three bits a layer knows how its own symbol changes, under the
// CRT code and under a Reed-Solomon code of up to three digits alike.
// The number in a name is its stage: the clocks since the pixel came in.
module starfold_cell_hash #(
    parameter integer ADDRESS_BITS = 10
) (
    input  wire                    clk_i,

    // Settings, which stand during a packet; docs/rtl-blocks.md has the map.
    input  wire                    write_i,
    input  wire [3:0]              index_i,
    input  wire [30:0]             wdata_i,
    output wire [4:0]              bits_o,  // of the setting at index_i

    input  wire                    valid_i,
    input  wire                    sof_i,
    input  wire                    sol_i,

    output reg  [3:0]              move3_o,  // for a starfold_stepper
    output wire [2:0]              wraps3_o,
    output reg  [ADDRESS_BITS-1:0] slot5_o   // the pixel's place within its cell
);

  localparam integer SIZE_BITS = ADDRESS_BITS + 1;

  localparam [3:0] CELL_WIDTH = 4'd1, CELL_AREA = 4'd2, FIRST_COLUMN = 4'd3, FIRST_ROW = 4'd4,
                   PRIME = 4'd5, START = 4'd6, STEP = 4'd7;
  localparam [3:0] STAY = 4'b0000, NEXT_CELL = 4'b0001, SAME_ROW = 4'b0010, NEXT_ROW = 4'b1001,
                   FIRST_CELL = 4'b1100;

  reg [SIZE_BITS-1:0]    cell_width_q, cell_area_q;
  reg [ADDRESS_BITS-1:0] first_column_q, first_row_q;
  reg [30:0]             prime_q, start_q, step_q;

  always @(posedge clk_i) begin
    if (write_i) begin
      case (index_i)
        CELL_WIDTH:   cell_width_q   <= wdata_i[SIZE_BITS-1:0];
        CELL_AREA:    cell_area_q    <= wdata_i[SIZE_BITS-1:0];
        FIRST_COLUMN: first_column_q <= wdata_i[ADDRESS_BITS-1:0];
        FIRST_ROW:    first_row_q    <= wdata_i[ADDRESS_BITS-1:0];
        PRIME:        prime_q        <= wdata_i;
        START:        start_q        <= wdata_i;
        STEP:         step_q         <= wdata_i;
        default:      ;
      endcase
    end
  end

  // The row within a cell is counted in slots, which saves a multiplier. A line ends in the last
  // cell of its row of cells, so the next row starts just one step further.
  reg [ADDRESS_BITS-1:0] column1_q, row1_q, slot2_q, slot3_q, slot4_q;
  reg [3:0]              move1_q, move2_q;

  wire [SIZE_BITS-1:0] next_column = {1'b0, column1_q} + 1'b1;
  wire [SIZE_BITS-1:0] next_row    = {1'b0, row1_q} + cell_width_q;

  always @(posedge clk_i) begin
    if (!valid_i) begin
      move1_q <= STAY;
    end else if (sof_i) begin
      {row1_q, column1_q} <= {first_row_q, first_column_q};
      move1_q             <= FIRST_CELL;
    end else if (sol_i) begin
      column1_q <= first_column_q;
      row1_q    <= next_row == cell_area_q ? {ADDRESS_BITS{1'b0}} : next_row[ADDRESS_BITS-1:0];
      move1_q   <= next_row == cell_area_q ? NEXT_ROW : SAME_ROW;
    end else begin
      column1_q <= next_column == cell_width_q ? 0 : next_column[ADDRESS_BITS-1:0];
      move1_q   <= next_column == cell_width_q ? NEXT_CELL : STAY;
    end
    {move2_q, move3_o} <= {move1_q, move2_q};
    {slot2_q, slot3_q, slot4_q, slot5_o} <= {row1_q + column1_q, slot2_q, slot3_q, slot4_q};
  end

  wire wrapped2;
  reg  wrapped3_q;

  always @(posedge clk_i) wrapped3_q <= wrapped2;

  assign wraps3_o[0] = wrapped3_q;

  // Only the wraps of these sequences matter, not their values.
  // verilator lint_off PINCONNECTEMPTY
  starfold_stepper #(
      .BITS(31)
  ) u_hash (
      .clk_i    (clk_i),
      .modulus_i(prime_q),
      .start_i  (start_q),
      .step_i   (step_q),
      .move_i   (move1_q),
      .value_o  (),
      .wrapped_o(wrapped2)
  );

  wire [4:0] residue_bits[0:1];

  genvar digit;
  generate
    for (digit = 0; digit < 2; digit = digit + 1) begin : g_residue
      localparam integer BITS = (digit + 1) * ADDRESS_BITS < 31 ? (digit + 1) * ADDRESS_BITS : 31;

      reg [BITS-1:0] settings_q[0:3];  // modulus, start, step, and the step when h wraps

      always @(posedge clk_i)
        if (write_i && index_i[3:2] == {1'b1, digit[0]})
          settings_q[index_i[1:0]] <= wdata_i[BITS-1:0];

      assign residue_bits[digit] = BITS[4:0];

      starfold_stepper #(
          .BITS(BITS)
      ) u_residue (
          .clk_i    (clk_i),
          .modulus_i(settings_q[0]),
          .start_i  (settings_q[1]),
          .step_i   (wrapped2 ? settings_q[3] : settings_q[2]),
          .move_i   (move2_q),
          .value_o  (),
          .wrapped_o(wraps3_o[digit+1])
      );
    end
  endgenerate
  // verilator lint_on PINCONNECTEMPTY

  assign bits_o = index_i[3] ? residue_bits[index_i[2]] : index_i >= PRIME ? 5'd31 :
                  index_i >= FIRST_COLUMN ? ADDRESS_BITS[4:0] : SIZE_BITS[4:0];

endmodule

`default_nettype wire
