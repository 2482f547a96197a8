`timescale 1ns / 1ps
`default_nettype none

// Visits every bucket of a fold in raster order, and reports the 3 x 3 cell around each peak: its
// mass and its centroid. The fold is a torus. Of equal neighbours, the first is the peak.
module starfold_aduaf_cells #(
    parameter integer RESIDUAL_BITS = 24,
    parameter integer INDEX_BITS    = 5
) (
    input  wire                     clk_i,
    input  wire                     rst_i,

    input  wire [INDEX_BITS-1:0]    last_x_i,
    input  wire [INDEX_BITS-1:0]    last_y_i,
    input  wire                     start_i,
    output reg                      done_o,

    output reg                      read_o,
    output reg  [INDEX_BITS-1:0]    read_x_o,
    output reg  [INDEX_BITS-1:0]    read_y_o,
    input  wire                     residual_valid_i,
    input  wire [RESIDUAL_BITS-1:0] residual_i,

    // A place is {bucket, phase}: the centroid lies at bucket - 1 + phase / 256.
    output wire                     cell_valid_o,
    input  wire                     cell_ready_i,
    output reg  [RESIDUAL_BITS+2:0] mass_o,
    output wire [INDEX_BITS+8:0]    place_x_o,
    output wire [INDEX_BITS+8:0]    place_y_o
);

  localparam integer MASS_BITS = RESIDUAL_BITS + 3;

  localparam [2:0] IDLE = 3'd0, READ = 3'd1, SUM = 3'd2, JUDGE = 3'd3, DIVIDE = 3'd4, OFFER = 3'd5,
                   ADVANCE = 3'd6;

  // A tap is {row, column} in the cell, each from 0 to 2. The centre comes first, so that the
  // others can be compared with it as they arrive.
  localparam [3:0] CENTRE = 4'b01_01, LAST_TAP = 4'b10_10;

  function [3:0] tap_after(input [3:0] tap);
    case (tap)
      CENTRE:   tap_after = 4'b00_00;
      4'b00_00: tap_after = 4'b00_01;
      4'b00_01: tap_after = 4'b00_10;
      4'b00_10: tap_after = 4'b01_00;
      4'b01_00: tap_after = 4'b01_10;
      4'b01_10: tap_after = 4'b10_00;
      4'b10_00: tap_after = 4'b10_01;
      4'b10_01: tap_after = LAST_TAP;
      default:  tap_after = CENTRE;
    endcase
  endfunction

  function [INDEX_BITS-1:0] on_torus(input [INDEX_BITS-1:0] centre, input [1:0] side,
                                     input [INDEX_BITS-1:0] last);
    case (side)
      2'd0:    on_torus = centre == 0 ? last : centre - 1'b1;
      2'd2:    on_torus = centre == last ? {INDEX_BITS{1'b0}} : centre + 1'b1;
      default: on_torus = centre;
    endcase
  endfunction

  reg [2:0]            state_q;
  reg [INDEX_BITS-1:0] x_q, y_q;
  reg [3:0]            read_tap_q, arriving_tap_q, summing_tap_q;
  reg                  summing_q, is_peak_q;
  reg [RESIDUAL_BITS-1:0] centre_q, weighted_q;
  reg                  below_centre_q, at_centre_q;

  wire [1:0] dividing;
  wire [8:0] phase [0:1];

  always @(posedge clk_i) begin
    done_o <= 1'b0;
    read_o <= state_q == READ;
    case (state_q)
      IDLE: if (start_i) begin
        x_q        <= {INDEX_BITS{1'b0}};
        y_q        <= {INDEX_BITS{1'b0}};
        read_tap_q <= CENTRE;
        state_q    <= READ;
      end
      READ: begin
        read_x_o   <= on_torus(x_q, read_tap_q[1:0], last_x_i);
        read_y_o   <= on_torus(y_q, read_tap_q[3:2], last_y_i);
        read_tap_q <= tap_after(read_tap_q);
        if (read_tap_q == LAST_TAP) state_q <= SUM;
      end
      SUM:    if (summing_q && summing_tap_q == LAST_TAP) state_q <= JUDGE;
      JUDGE:  state_q <= is_peak_q ? DIVIDE : ADVANCE;
      DIVIDE: if (dividing == 0) state_q <= OFFER;
      OFFER:  if (cell_ready_i) state_q <= ADVANCE;
      default: begin
        x_q     <= on_torus(x_q, 2'd2, last_x_i);
        state_q <= READ;
        if (x_q == last_x_i) begin
          y_q <= y_q + 1'b1;
          if (y_q == last_y_i) begin
            state_q <= IDLE;
            done_o  <= 1'b1;
          end
        end
      end
    endcase
    if (rst_i) begin
      state_q <= IDLE;
      done_o  <= 1'b0;
      read_o  <= 1'b0;
    end
  end

  wire new_cell = state_q == READ && read_tap_q == CENTRE;

  always @(posedge clk_i) begin
    summing_q <= !rst_i && residual_valid_i;
    if (new_cell) begin
      arriving_tap_q <= CENTRE;
    end else if (residual_valid_i) begin
      arriving_tap_q <= tap_after(arriving_tap_q);
      summing_tap_q  <= arriving_tap_q;
      if (arriving_tap_q == CENTRE) centre_q <= residual_i;
      below_centre_q <= residual_i < centre_q;
      at_centre_q    <= residual_i == centre_q;
      // Corners count half: they hold little of this star's light, and plenty of its neighbours'.
      weighted_q     <= !arriving_tap_q[2] && !arriving_tap_q[0] ? residual_i >> 1 : residual_i;
    end

    if (new_cell) begin
      mass_o    <= {MASS_BITS{1'b0}};
      is_peak_q <= 1'b1;
    end else if (summing_q) begin
      mass_o <= mass_o + {3'd0, weighted_q};
      if (summing_tap_q != CENTRE && !below_centre_q && !(at_centre_q && summing_tap_q > CENTRE))
        is_peak_q <= 1'b0;
    end
  end

  // Moments about the cell's first column and row, which keeps them unsigned.
  genvar axis;
  generate
    for (axis = 0; axis < 2; axis = axis + 1) begin : g_axis
      wire [1:0]           arm = summing_tap_q[2*axis +: 2];
      reg  [MASS_BITS-1:0] moment_q;

      always @(posedge clk_i) begin
        if (new_cell) moment_q <= {MASS_BITS{1'b0}};
        else if (summing_q && arm != 0)
          moment_q <= moment_q + (arm[1] ? {2'd0, weighted_q, 1'b0} : {3'd0, weighted_q});
      end

      // A centroid is rounded down.
      // verilator lint_off PINCONNECTEMPTY
      starfold_divider #(
          .DIVISOR_BITS (MASS_BITS),
          .QUOTIENT_BITS(9)
      ) u_divider (
          .clk_i      (clk_i),
          .rst_i      (rst_i),
          .start_i    (state_q == JUDGE),
          .dividend_i ({1'b0, moment_q, 8'd0}),
          .divisor_i  (mass_o),
          .busy_o     (dividing[axis]),
          .quotient_o (phase[axis]),
          .remainder_o()
      );
      // verilator lint_on PINCONNECTEMPTY
    end
  endgenerate

  assign cell_valid_o = state_q == OFFER;
  assign place_x_o    = {x_q, phase[0]};
  assign place_y_o    = {y_q, phase[1]};

endmodule

`default_nettype wire
