`timescale 1ns / 1ps
`default_nettype none

// The heaviest cells of the last two folds, each list a ring of registers with its heaviest cell
// at the head. Rings need no address decoding, and leave the block RAM to the folds.
// A cell's mass is in its top bits; an empty place has no mass.
module starfold_aduaf_ranking #(
    parameter integer CELLS     = 10,
    parameter integer CELL_BITS = 55,
    parameter integer MASS_BITS = 27
) (
    input  wire                 clk_i,
    input  wire                 rst_i,

    // Each of these is taken when ready_o is high. A new fold makes the second list the first,
    // and starts an empty second list. A cell goes into that, behind those that are no lighter.
    input  wire                 new_fold_i,
    input  wire                 insert_i,
    input  wire [CELL_BITS-1:0] cell_i,
    output wire                 ready_o,

    // CELLS turns bring a ring back to where it was, which is where the next insertion needs it.
    input  wire                 turn_first_i,
    input  wire                 turn_second_i,
    output wire [CELL_BITS-1:0] first_o,
    output wire [CELL_BITS-1:0] second_o
);

  localparam integer RING_BITS  = CELLS * CELL_BITS;
  localparam integer COUNT_BITS = $clog2(CELLS);
  localparam [31:0] LAST = CELLS - 1;

  localparam [1:0] IDLE = 2'd0, MOVE = 2'd1, COMPARE = 2'd2, PLACE = 2'd3;

  reg [1:0]            state_q;
  reg [COUNT_BITS-1:0] turns_left_q;
  reg [RING_BITS-1:0]  first_q, second_q;
  reg [CELL_BITS-1:0]  in_hand_q;
  reg                  swap_q;  // once the new cell has its place, all the others move down one

  assign ready_o  = state_q == IDLE;
  assign first_o  = first_q[CELL_BITS-1:0];
  assign second_o = second_q[CELL_BITS-1:0];

  always @(posedge clk_i) begin
    case (state_q)
      IDLE: begin
        turns_left_q <= LAST[COUNT_BITS-1:0];
        in_hand_q    <= insert_i ? cell_i : {CELL_BITS{1'b0}};
        swap_q       <= new_fold_i;
        if (new_fold_i) state_q <= MOVE;
        else if (insert_i) state_q <= COMPARE;
      end
      COMPARE: begin
        swap_q  <= swap_q ||
                   in_hand_q[CELL_BITS-1 -: MASS_BITS] > second_o[CELL_BITS-1 -: MASS_BITS];
        state_q <= PLACE;
      end
      default: begin
        turns_left_q <= turns_left_q - 1'b1;
        if (state_q == PLACE && swap_q) in_hand_q <= second_o;
        if (turns_left_q == 0) state_q <= IDLE;
        else if (state_q == PLACE) state_q <= COMPARE;
      end
    endcase
    if (rst_i) state_q <= IDLE;

    if (state_q == MOVE || turn_first_i)
      first_q <= {state_q == MOVE ? second_o : first_o, first_q[RING_BITS-1:CELL_BITS]};
    if (state_q == MOVE || state_q == PLACE || turn_second_i)
      second_q <= {swap_q ? in_hand_q : second_o, second_q[RING_BITS-1:CELL_BITS]};
  end

endmodule

`default_nettype wire
