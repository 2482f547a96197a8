`timescale 1ns / 1ps
`default_nettype none

// Pairs the cells of two folds greedily. Each round tries every two cells that are still free,
// and offers as a star the pair that is most alike among those that decode to a pixel of the frame.
// The mismatch, in units of 1/256, is |a - b| / (a + b) of the masses plus the distances between
// the centroids in x and in y.
module starfold_aduaf_pairs #(
    parameter integer CELLS      = 10,
    parameter integer STARS      = 8,
    parameter integer MASS_BITS  = 27,
    parameter integer INDEX_BITS = 5,
    parameter integer SIDE_BITS  = 11
) (
    input  wire                                  clk_i,
    input  wire                                  rst_i,

    // Each is {y, x}.
    input  wire [2*SIDE_BITS-1:0]                last_pixel_i,
    input  wire [2*INDEX_BITS-1:0]               first_last_bucket_i,
    input  wire [2*INDEX_BITS-1:0]               second_last_bucket_i,

    input  wire                                  start_i,
    output wire                                  busy_o,

    // The heads of the two rings, each {mass, place in y, place in x}.
    input  wire [MASS_BITS+2*(INDEX_BITS+9)-1:0] first_i,
    input  wire [MASS_BITS+2*(INDEX_BITS+9)-1:0] second_i,
    output reg                                   turn_first_o,
    output reg                                   turn_second_o,

    output wire                                  star_valid_o,
    input  wire                                  star_ready_i,
    output reg  [SIDE_BITS+8:0]                  star_x_o,
    output reg  [SIDE_BITS+8:0]                  star_y_o,
    output reg  [MASS_BITS-1:0]                  star_mass_o,
    output reg  [9:0]                            star_mismatch_o
);

  localparam integer PLACE_BITS = INDEX_BITS + 9;
  localparam integer COUNT_BITS = $clog2(CELLS);
  localparam [31:0] LAST_CELL = CELLS - 1;
  localparam [31:0] LAST_STAR = STARS - 1;
  localparam [9:0]  NO_PAIR   = 10'h3FF;  // above any mismatch

  localparam [3:0] IDLE = 4'd0, ROUND = 4'd1, LOOK = 4'd2, START = 4'd3, WAIT = 4'd4, SCORE = 4'd5,
                   JUDGE = 4'd6, KEEP = 4'd7, TURN = 4'd8, SETTLE = 4'd9, OFFER = 4'd10;

  wire [MASS_BITS-1:0] first_mass  = first_i[2*PLACE_BITS +: MASS_BITS];
  wire [MASS_BITS-1:0] second_mass = second_i[2*PLACE_BITS +: MASS_BITS];

  reg [3:0]            state_q;
  reg [COUNT_BITS-1:0] first_q, second_q, best_first_q, best_second_q, stars_q;
  reg [CELLS-1:0]      first_taken_q, second_taken_q;
  reg                  both_free_q;
  reg [MASS_BITS:0]    total_q;
  reg [8:0]            imbalance_q, distance_q;
  reg [9:0]            mismatch_q;

  wire                 dividing;
  wire [8:0]           share;  // 512 a / (a + b)
  wire [1:0]           walking, found;
  wire [SIDE_BITS+8:0] position [0:1];
  wire [7:0]           distance [0:1];
  wire                 trying = state_q == START && both_free_q;

  // The share is rounded down.
  // verilator lint_off PINCONNECTEMPTY
  starfold_divider #(
      .DIVISOR_BITS (MASS_BITS + 1),
      .QUOTIENT_BITS(9)
  ) u_divider (
      .clk_i      (clk_i),
      .rst_i      (rst_i),
      .start_i    (state_q == LOOK),
      .dividend_i ({1'b0, first_mass, 9'd0}),
      .divisor_i  (total_q),
      .busy_o     (dividing),
      .quotient_o (share),
      .remainder_o()
  );
  // verilator lint_on PINCONNECTEMPTY

  genvar axis;
  generate
    for (axis = 0; axis < 2; axis = axis + 1) begin : g_axis
      starfold_aduaf_crt #(
          .INDEX_BITS(INDEX_BITS),
          .SIDE_BITS (SIDE_BITS)
      ) u_crt (
          .clk_i               (clk_i),
          .rst_i               (rst_i),
          .last_pixel_i        (last_pixel_i[axis*SIDE_BITS +: SIDE_BITS]),
          .first_last_bucket_i (first_last_bucket_i[axis*INDEX_BITS +: INDEX_BITS]),
          .second_last_bucket_i(second_last_bucket_i[axis*INDEX_BITS +: INDEX_BITS]),
          .first_place_i       (first_i[axis*PLACE_BITS +: PLACE_BITS]),
          .second_place_i      (second_i[axis*PLACE_BITS +: PLACE_BITS]),
          .start_i             (trying),
          .busy_o              (walking[axis]),
          .found_o             (found[axis]),
          .position_o          (position[axis]),
          .mismatch_o          (distance[axis])
      );
    end
  endgenerate

  always @(posedge clk_i) begin
    turn_first_o  <= 1'b0;
    turn_second_o <= 1'b0;
    case (state_q)
      IDLE: if (start_i) begin
        first_q        <= {COUNT_BITS{1'b0}};
        second_q       <= {COUNT_BITS{1'b0}};
        stars_q        <= {COUNT_BITS{1'b0}};
        first_taken_q  <= {CELLS{1'b0}};
        second_taken_q <= {CELLS{1'b0}};
        state_q        <= ROUND;
      end
      ROUND: begin
        star_mismatch_o <= NO_PAIR;
        state_q         <= LOOK;
      end
      LOOK: begin
        total_q     <= {1'b0, first_mass} + {1'b0, second_mass};
        both_free_q <= first_mass != 0 && !first_taken_q[first_q] &&
                       second_mass != 0 && !second_taken_q[second_q];
        state_q     <= START;
      end
      START: state_q <= both_free_q ? WAIT : TURN;
      WAIT: if (!dividing && walking == 0) begin
        imbalance_q <= share[8] ? {1'b0, share[7:0]} : 9'd256 - share;
        distance_q  <= {1'b0, distance[0]} + {1'b0, distance[1]};
        state_q     <= &found ? SCORE : TURN;
      end
      SCORE: begin
        mismatch_q <= {1'b0, imbalance_q} + {1'b0, distance_q};
        state_q    <= JUDGE;
      end
      JUDGE: state_q <= mismatch_q < star_mismatch_o ? KEEP : TURN;
      KEEP: begin
        star_x_o        <= position[0];
        star_y_o        <= position[1];
        star_mass_o     <= total_q[MASS_BITS:1];
        star_mismatch_o <= mismatch_q;
        best_first_q    <= first_q;
        best_second_q   <= second_q;
        state_q         <= TURN;
      end
      TURN: begin
        turn_second_o <= 1'b1;
        second_q      <= second_q + 1'b1;
        if (second_q == LAST_CELL[COUNT_BITS-1:0]) begin
          turn_first_o <= 1'b1;
          second_q     <= {COUNT_BITS{1'b0}};
          first_q      <= first_q == LAST_CELL[COUNT_BITS-1:0] ? 0 : first_q + 1'b1;
        end
        state_q <= SETTLE;
      end
      SETTLE: begin
        if (first_q != 0 || second_q != 0) state_q <= LOOK;
        else state_q <= star_mismatch_o == NO_PAIR ? IDLE : OFFER;
      end
      default: if (star_ready_i) begin
        first_taken_q[best_first_q]   <= 1'b1;
        second_taken_q[best_second_q] <= 1'b1;
        stars_q                       <= stars_q + 1'b1;
        state_q                       <= stars_q == LAST_STAR[COUNT_BITS-1:0] ? IDLE : ROUND;
      end
    endcase
    if (rst_i) state_q <= IDLE;
  end

  assign busy_o       = state_q != IDLE;
  assign star_valid_o = state_q == OFFER;

endmodule

`default_nettype wire
