`timescale 1ns / 1ps
`default_nettype none

// Holds one fold, finds its pedestal, and then serves each bucket's height above that.
//
// A bucket sums ceil(width / modulus) columns of the frame or one fewer, and likewise rows, so
// the pedestal has four levels in known ratios. The highest is found bit by bit, as the median:
// the highest level that most of a grid of up to 32 x 32 buckets reach.
module starfold_aduaf_pedestal #(
    parameter integer BUCKET_BITS   = 24,
    parameter integer RESIDUAL_BITS = 24,  // at most BUCKET_BITS; a higher residual saturates
    parameter integer MAX_MODULUS   = 32,
    parameter integer INDEX_BITS    = 5,
    parameter integer SIDE_BITS     = 11   // more than INDEX_BITS
) (
    input  wire                     clk_i,
    input  wire                     rst_i,

    // The buckets' width, the frame's last pixel and the fold's last bucket; all steady from
    // start_i to the last read.
    input  wire [5:0]               bits_i,
    input  wire [SIDE_BITS-1:0]     last_column_i,
    input  wire [SIDE_BITS-1:0]     last_row_i,
    input  wire [INDEX_BITS-1:0]    last_x_i,
    input  wire [INDEX_BITS-1:0]    last_y_i,

    input  wire                     write_i,
    input  wire [INDEX_BITS-1:0]    write_x_i,
    input  wire [INDEX_BITS-1:0]    write_y_i,
    input  wire [BUCKET_BITS-1:0]   write_bucket_i,

    input  wire                     start_i,
    output reg                      done_o,

    // After done_o, reads are answered in order, five clocks later.
    input  wire                     read_i,
    input  wire [INDEX_BITS-1:0]    read_x_i,
    input  wire [INDEX_BITS-1:0]    read_y_i,
    output reg                      residual_valid_o,
    output reg  [RESIDUAL_BITS-1:0] residual_o
);

  localparam integer QUOTIENT_BITS = BUCKET_BITS > SIDE_BITS ? BUCKET_BITS : SIDE_BITS;
  localparam integer GRID_BITS     = 5;  // 32 samples a side
  localparam integer VOTE_BITS     = 2 * GRID_BITS + 2;

  localparam [2:0] IDLE = 3'd0, LOAD = 3'd1, DIVIDE = 3'd2, STORE = 3'd3, SAMPLE = 3'd4,
                   DECIDE = 3'd5;
  // What the divider works on, in this order. The last three are redone for each trial level.
  localparam [2:0] COLUMNS = 3'd0, ROWS = 3'd1, SHORT_X = 3'd2, SHORT_Y = 3'd3, SHORT_XY = 3'd4;

  reg [2:0] state_q;
  reg [2:0] job_q;

  reg [SIDE_BITS-1:0]   columns_q, rows_q;          // summed by the fullest buckets
  reg [INDEX_BITS-1:0]  last_full_x_q, last_full_y_q;
  reg [BUCKET_BITS-1:0] full_q, short_x_q, short_y_q, short_xy_q;
  reg [BUCKET_BITS-1:0] trial_bit_q;                // one-hot; zero once the level is known

  reg  [QUOTIENT_BITS-1:0] dividend_q;
  reg  [SIDE_BITS-1:0]     divisor_q;
  wire                     dividing;
  // Each job uses only the low bits that its result can fill, and bits_i is never zero.
  // verilator lint_off UNUSEDSIGNAL
  wire [QUOTIENT_BITS-1:0] quotient;
  wire [SIDE_BITS-1:0]     remainder;
  wire [BUCKET_BITS:0]     top_bit = {{BUCKET_BITS{1'b0}}, 1'b1} << bits_i;
  // verilator lint_on UNUSEDSIGNAL
  wire [BUCKET_BITS-1:0]   shortened = dividend_q[BUCKET_BITS-1:0] - quotient[BUCKET_BITS-1:0];

  starfold_divider #(
      .DIVISOR_BITS (SIDE_BITS),
      .QUOTIENT_BITS(QUOTIENT_BITS)
  ) u_divider (
      .clk_i      (clk_i),
      .rst_i      (rst_i),
      .start_i    (state_q == DIVIDE),
      .dividend_i ({{SIDE_BITS{1'b0}}, dividend_q}),
      .divisor_i  (divisor_q),
      .busy_o     (dividing),
      .quotient_o (quotient),
      .remainder_o(remainder)
  );

  reg  [INDEX_BITS-1:0] sample_x_q, sample_y_q;
  wire [INDEX_BITS:0]   next_x = {1'b0, sample_x_q} + {1'b0, last_x_i >> GRID_BITS} + 1'b1;
  wire [INDEX_BITS:0]   next_y = {1'b0, sample_y_q} + {1'b0, last_y_i >> GRID_BITS} + 1'b1;
  reg  [3:0]            in_flight_q;
  reg  [VOTE_BITS-1:0]  votes_q;  // for, less against, less one: negative unless most are for
  reg  [BUCKET_BITS:0]  height_q;

  always @(posedge clk_i) begin
    done_o <= 1'b0;
    case (state_q)
      IDLE: if (start_i) begin
        full_q      <= top_bit[BUCKET_BITS:1];
        trial_bit_q <= top_bit[BUCKET_BITS:1];
        job_q       <= COLUMNS;
        state_q     <= LOAD;
      end
      LOAD: begin
        dividend_q <= {QUOTIENT_BITS{1'b0}};
        case (job_q)
          COLUMNS:  dividend_q[SIDE_BITS-1:0]   <= last_column_i;
          ROWS:     dividend_q[SIDE_BITS-1:0]   <= last_row_i;
          SHORT_XY: dividend_q[BUCKET_BITS-1:0] <= short_x_q;
          default:  dividend_q[BUCKET_BITS-1:0] <= full_q;
        endcase
        case (job_q)
          COLUMNS: divisor_q <= {{(SIDE_BITS - INDEX_BITS){1'b0}}, last_x_i} + 1'b1;
          ROWS:    divisor_q <= {{(SIDE_BITS - INDEX_BITS){1'b0}}, last_y_i} + 1'b1;
          SHORT_X: divisor_q <= columns_q;
          default: divisor_q <= rows_q;
        endcase
        state_q <= DIVIDE;
      end
      DIVIDE: state_q <= STORE;
      STORE: if (!dividing) begin
        case (job_q)
          COLUMNS: begin
            columns_q     <= quotient[SIDE_BITS-1:0] + 1'b1;
            last_full_x_q <= remainder[INDEX_BITS-1:0];
          end
          ROWS: begin
            rows_q        <= quotient[SIDE_BITS-1:0] + 1'b1;
            last_full_y_q <= remainder[INDEX_BITS-1:0];
          end
          SHORT_X: short_x_q  <= shortened;
          SHORT_Y: short_y_q  <= shortened;
          default: short_xy_q <= shortened;
        endcase
        job_q      <= job_q + 1'b1;
        sample_x_q <= {INDEX_BITS{1'b0}};
        sample_y_q <= {INDEX_BITS{1'b0}};
        if (job_q != SHORT_XY) begin
          state_q <= LOAD;
        end else if (trial_bit_q != 0) begin
          state_q <= SAMPLE;
        end else begin
          state_q <= IDLE;
          done_o  <= 1'b1;
        end
      end
      SAMPLE: begin
        sample_x_q <= next_x[INDEX_BITS-1:0];
        if (next_x > {1'b0, last_x_i}) begin
          sample_x_q <= {INDEX_BITS{1'b0}};
          sample_y_q <= next_y[INDEX_BITS-1:0];
          if (next_y > {1'b0, last_y_i}) state_q <= DECIDE;
        end
      end
      default: if (in_flight_q == 0) begin
        full_q      <= (votes_q[VOTE_BITS-1] ? full_q & ~trial_bit_q : full_q) | trial_bit_q >> 1;
        trial_bit_q <= trial_bit_q >> 1;
        job_q       <= SHORT_X;
        state_q     <= LOAD;
      end
    endcase

    if (state_q == STORE) votes_q <= {VOTE_BITS{1'b1}};
    else if (in_flight_q[3]) votes_q <= votes_q + {{(VOTE_BITS - 1){height_q[BUCKET_BITS]}}, 1'b1};

    if (rst_i) begin
      state_q <= IDLE;
      done_o  <= 1'b0;
    end
  end

  // Samples and reads share one pipeline: address, memory, level, height, residual.
  reg  [INDEX_BITS-1:0]  x_q, y_q;
  reg                    is_short_x_q, is_short_y_q;
  wire [BUCKET_BITS-1:0] fetched;
  reg  [BUCKET_BITS-1:0] bucket_q, level_q;

  starfold_ram #(
      .WORDS(MAX_MODULUS << INDEX_BITS),
      .BITS (BUCKET_BITS)
  ) u_fold (
      .clk_i          (clk_i),
      .write_i        (write_i),
      .write_address_i({write_y_i, write_x_i}),
      .write_data_i   (write_bucket_i),
      .read_i         (in_flight_q[0]),
      .read_address_i ({y_q, x_q}),
      .read_data_o    (fetched)
  );

  always @(posedge clk_i) begin
    x_q <= read_i ? read_x_i : sample_x_q;
    y_q <= read_i ? read_y_i : sample_y_q;
    if (in_flight_q != 0) begin
      is_short_x_q <= x_q > last_full_x_q;
      is_short_y_q <= y_q > last_full_y_q;

      bucket_q <= fetched;
      if (is_short_y_q) level_q <= is_short_x_q ? short_xy_q : short_y_q;
      else level_q <= is_short_x_q ? short_x_q : full_q;

      height_q <= {1'b0, bucket_q} - {1'b0, level_q};

      if (height_q[BUCKET_BITS]) residual_o <= {RESIDUAL_BITS{1'b0}};
      else if (height_q[BUCKET_BITS-1:0] >> RESIDUAL_BITS != 0) residual_o <= {RESIDUAL_BITS{1'b1}};
      else residual_o <= height_q[RESIDUAL_BITS-1:0];
    end

    in_flight_q      <= rst_i ? 4'd0 : {in_flight_q[2:0], read_i || state_q == SAMPLE};
    residual_valid_o <= !rst_i && in_flight_q[3] && state_q == IDLE;
  end

endmodule

`default_nettype wire
