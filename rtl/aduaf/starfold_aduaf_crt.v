`timescale 1ns / 1ps
`default_nettype none

// Along one axis, finds the first place in the frame at which a centroid of each fold could lie.
//
// The difference of the two phases is rounded, not each of them: a star near a pixel's edge may
// peak on either side of it. The Chinese remainder then comes from a walk that always advances
// the fold that is behind, in about side / p + side / q clocks for any moduli p and q.
module starfold_aduaf_crt #(
    parameter integer INDEX_BITS = 5,
    parameter integer SIDE_BITS  = 11  // more than INDEX_BITS
) (
    input  wire                  clk_i,
    input  wire                  rst_i,

    // Steady from start_i until the results have been used. A place is {bucket, phase}.
    input  wire [SIDE_BITS-1:0]  last_pixel_i,
    input  wire [INDEX_BITS-1:0] first_last_bucket_i,
    input  wire [INDEX_BITS-1:0] second_last_bucket_i,
    input  wire [INDEX_BITS+8:0] first_place_i,
    input  wire [INDEX_BITS+8:0] second_place_i,

    input  wire                  start_i,
    output wire                  busy_o,
    output reg                   found_o,
    output wire [SIDE_BITS+8:0]  position_o,  // signed, in 1/256 pixel: midway between the two
    output reg  [7:0]            mismatch_o   // their distance, from 0 to 128
);

  localparam integer LEAD_BITS = INDEX_BITS + 3;

  localparam [1:0] IDLE = 2'd0, ALIGN = 2'd1, WALK = 2'd2;

  wire [INDEX_BITS-1:0] first_bucket  = first_place_i[9 +: INDEX_BITS];
  wire [INDEX_BITS-1:0] second_bucket = second_place_i[9 +: INDEX_BITS];
  wire [8:0]            first_phase   = first_place_i[8:0];

  reg [1:0]           state_q;
  reg [9:0]           difference_q;
  reg [9:0]           offset_q;  // signed, of the mean centroid from the centre of pixel_q
  reg [SIDE_BITS:0]   pixel_q;   // where the first fold has got to
  reg [LEAD_BITS-1:0] lead_q;    // signed: how far that is ahead of the second

  // Read as signed, the low byte is the distance to the nearest whole number of pixels. A
  // centroid is within 2/3 pixel of its peak, so that number is -1, 0 or 1.
  wire [7:0] error = difference_q[7:0];
  wire [1:0] shift = difference_q[9:8] + {1'b0, error[7]};

  always @(posedge clk_i) begin
    case (state_q)
      IDLE: if (start_i) begin
        difference_q <= {1'b0, first_phase} - {1'b0, second_place_i[8:0]};
        pixel_q      <= {{(SIDE_BITS + 1 - INDEX_BITS){1'b0}}, first_bucket};
        // The second fold starts a whole modulus back, as the shift may carry it past pixel 0.
        lead_q       <= {3'd0, first_bucket} + {3'd0, second_last_bucket_i - second_bucket} + 1'b1;
        state_q      <= ALIGN;
      end
      ALIGN: begin
        lead_q     <= lead_q + {{(LEAD_BITS - 2){shift[1]}}, shift};
        offset_q   <= {{2{!first_phase[8]}}, first_phase[7:0]} - {{3{error[7]}}, error[7:1]};
        mismatch_o <= error[7] ? -error : error;
        state_q    <= WALK;
      end
      default: begin
        found_o <= pixel_q <= {1'b0, last_pixel_i};
        if (pixel_q > {1'b0, last_pixel_i} || lead_q == 0) state_q <= IDLE;
        if (lead_q[LEAD_BITS-1]) begin
          lead_q  <= lead_q + {3'd0, first_last_bucket_i} + 1'b1;
          pixel_q <= pixel_q + {{(SIDE_BITS + 1 - INDEX_BITS){1'b0}}, first_last_bucket_i} + 1'b1;
        end else begin
          lead_q <= lead_q + ~{3'd0, second_last_bucket_i};
        end
      end
    endcase
    if (rst_i) state_q <= IDLE;
  end

  assign busy_o     = state_q != IDLE;
  assign position_o = {pixel_q, 8'd0} + {{(SIDE_BITS - 1){offset_q[9]}}, offset_q};

endmodule

`default_nettype wire
