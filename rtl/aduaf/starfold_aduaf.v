`timescale 1ns / 1ps
`default_nettype none

// Attitude Determination Under Analog Folding, as far as the star list: takes the core's packets
// and sends up to eight stars for each, found in folds 0 and 1.
//
// There is memory for one fold, so the packet waits while fold 0 is searched. A packet that starts
// before the last one's list has gone is skipped whole, and counted.
module starfold_aduaf #(
    parameter integer BUCKET_BITS = 24,
    parameter integer MAX_MODULUS = 32,
    parameter integer MAX_WIDTH   = 1024,
    parameter integer MAX_HEIGHT  = 1024
) (
    input  wire        clk_i,
    input  wire        rst_i,

    input  wire [3:0]  reg_index_i,
    input  wire [31:0] reg_wdata_i,
    input  wire        reg_write_i,
    output wire        reg_legal_o,
    output reg  [31:0] reg_rdata_o,

    input  wire [31:0] s_tdata_i,
    input  wire        s_tuser_i,
    input  wire        s_tlast_i,
    input  wire        s_tvalid_i,
    output reg         s_tready_o,

    output reg  [31:0] m_tdata_o,
    output reg         m_tuser_o,
    output reg         m_tlast_o,
    output reg         m_tvalid_o,
    input  wire        m_tready_i
);

  localparam integer CELLS = 10;  // kept of each fold, as in the paper; more admit more false pairs
  localparam integer STARS = 8;

  localparam integer INDEX_BITS    = $clog2(MAX_MODULUS);
  localparam integer MAX_SIDE      = MAX_WIDTH > MAX_HEIGHT ? MAX_WIDTH : MAX_HEIGHT;
  localparam integer SIDE_BITS     = $clog2((MAX_SIDE | 1 << INDEX_BITS) + 1);
  localparam integer RESIDUAL_BITS = BUCKET_BITS < 24 ? BUCKET_BITS : 24;
  localparam integer MASS_BITS     = RESIDUAL_BITS + 3;
  localparam integer CELL_BITS     = MASS_BITS + 2 * (INDEX_BITS + 9);

  localparam [3:0]  REG_CONTROL = 4'd0, REG_STATUS = 4'd1, REG_SKIP_COUNT = 4'd2, REG_CLOCKS = 4'd3;
  localparam [31:0] LIST_HEADER = 32'h534C_1000;

  localparam [3:0] IDLE = 4'd0, NUMBER = 4'd1, SIZE = 4'd2, MODULI = 4'd3, BUCKETS = 4'd4,
                   STATUS = 4'd5, PEDESTAL = 4'd6, SCAN = 4'd7, RANK = 4'd8, SEND_HEADER = 4'd9,
                   SEND_NUMBER = 4'd10, SEND_STARS = 4'd11, FLUSH = 4'd12;

  reg [3:0] state_q;
  reg       enable_q;

  // What the packet says of itself.
  reg                    saturated_q, searched_q, in_second_fold_q;
  reg [5:0]              bits_q;
  reg [31:0]             frame_number_q;
  reg [11:0]             status_q;
  reg [SIDE_BITS-1:0]    last_column_q, last_row_q;
  reg [INDEX_BITS-1:0]   last_x_q, last_y_q, x_q, y_q;
  reg [2*INDEX_BITS-1:0] first_last_bucket_q;

  wire taking      = s_tvalid_i && s_tready_o;
  wire last_bucket = x_q == last_x_q && y_q == last_y_q;
  wire unusable    = s_tdata_i[3:0] != 0 || (!saturated_q && s_tdata_i[9:8] != 0);
  wire can_send    = !m_tvalid_o;

  reg                      search_q;
  wire                     levelled, scanned, ranking_ready, pairing;
  wire                     read, residual_valid, cell_valid, turn_first, turn_second, star_valid;
  wire [INDEX_BITS-1:0]    read_x, read_y;
  wire [RESIDUAL_BITS-1:0] residual;
  wire [CELL_BITS-1:0]     found_cell, first_cell, second_cell;
  wire [SIDE_BITS+8:0]     star_x, star_y;
  wire [MASS_BITS-1:0]     star_mass;
  wire [9:0]               star_mismatch;
  reg  [1:0]               star_word_q;

  starfold_aduaf_pedestal #(
      .BUCKET_BITS  (BUCKET_BITS),
      .RESIDUAL_BITS(RESIDUAL_BITS),
      .MAX_MODULUS  (MAX_MODULUS),
      .INDEX_BITS   (INDEX_BITS),
      .SIDE_BITS    (SIDE_BITS)
  ) u_pedestal (
      .clk_i           (clk_i),
      .rst_i           (rst_i),
      .bits_i          (bits_q),
      .last_column_i   (last_column_q),
      .last_row_i      (last_row_q),
      .last_x_i        (last_x_q),
      .last_y_i        (last_y_q),
      .write_i         (state_q == BUCKETS && s_tvalid_i),
      .write_x_i       (x_q),
      .write_y_i       (y_q),
      .write_bucket_i  (s_tdata_i[BUCKET_BITS-1:0]),
      .start_i         (search_q),
      .done_o          (levelled),
      .read_i          (read),
      .read_x_i        (read_x),
      .read_y_i        (read_y),
      .residual_valid_o(residual_valid),
      .residual_o      (residual)
  );

  starfold_aduaf_cells #(
      .RESIDUAL_BITS(RESIDUAL_BITS),
      .INDEX_BITS   (INDEX_BITS)
  ) u_cells (
      .clk_i           (clk_i),
      .rst_i           (rst_i),
      .last_x_i        (last_x_q),
      .last_y_i        (last_y_q),
      .start_i         (levelled),
      .done_o          (scanned),
      .read_o          (read),
      .read_x_o        (read_x),
      .read_y_o        (read_y),
      .residual_valid_i(residual_valid),
      .residual_i      (residual),
      .cell_valid_o    (cell_valid),
      .cell_ready_i    (ranking_ready),
      .mass_o          (found_cell[CELL_BITS-1 -: MASS_BITS]),
      .place_y_o       (found_cell[INDEX_BITS+9 +: INDEX_BITS+9]),
      .place_x_o       (found_cell[INDEX_BITS+8:0])
  );

  starfold_aduaf_ranking #(
      .CELLS    (CELLS),
      .CELL_BITS(CELL_BITS),
      .MASS_BITS(MASS_BITS)
  ) u_ranking (
      .clk_i        (clk_i),
      .rst_i        (rst_i),
      .new_fold_i   (search_q),
      .insert_i     (cell_valid),
      .cell_i       (found_cell),
      .ready_o      (ranking_ready),
      .turn_first_i (turn_first),
      .turn_second_i(turn_second),
      .first_o      (first_cell),
      .second_o     (second_cell)
  );

  starfold_aduaf_pairs #(
      .CELLS     (CELLS),
      .STARS     (STARS),
      .MASS_BITS (MASS_BITS),
      .INDEX_BITS(INDEX_BITS),
      .SIDE_BITS (SIDE_BITS)
  ) u_pairs (
      .clk_i               (clk_i),
      .rst_i               (rst_i),
      .last_pixel_i        ({last_row_q, last_column_q}),
      .first_last_bucket_i (first_last_bucket_q),
      .second_last_bucket_i({last_y_q, last_x_q}),
      .start_i             (state_q == SEND_HEADER && searched_q),
      .busy_o              (pairing),
      .first_i             (first_cell),
      .second_i            (second_cell),
      .turn_first_o        (turn_first),
      .turn_second_o       (turn_second),
      .star_valid_o        (star_valid),
      .star_ready_i        (state_q == SEND_STARS && can_send && &star_word_q),
      .star_x_o            (star_x),
      .star_y_o            (star_y),
      .star_mass_o         (star_mass),
      .star_mismatch_o     (star_mismatch)
  );

  task send(input [31:0] word);
    begin
      m_tdata_o  <= word;
      m_tuser_o  <= state_q == SEND_HEADER;
      m_tlast_o  <= state_q == SEND_STARS && !pairing;
      m_tvalid_o <= 1'b1;
    end
  endtask

  always @(posedge clk_i) begin
    search_q <= 1'b0;
    if (m_tready_i) m_tvalid_o <= 1'b0;
    case (state_q)
      IDLE: if (taking && s_tuser_i && enable_q) begin
        bits_q           <= s_tdata_i[5:0];
        saturated_q      <= s_tdata_i[6];
        searched_q       <= &s_tdata_i[9:8];
        in_second_fold_q <= 1'b0;
        state_q          <= NUMBER;
      end
      NUMBER: if (taking) begin
        frame_number_q <= s_tdata_i;
        state_q        <= SIZE;
      end
      SIZE: if (taking) begin
        last_column_q <= s_tdata_i[0 +: SIDE_BITS] - 1'b1;
        last_row_q    <= s_tdata_i[16 +: SIDE_BITS] - 1'b1;
        state_q       <= searched_q ? MODULI : STATUS;
      end
      MODULI: if (taking) begin
        first_last_bucket_q <= {last_y_q, last_x_q};
        last_x_q            <= s_tdata_i[0 +: INDEX_BITS] - 1'b1;
        last_y_q            <= s_tdata_i[16 +: INDEX_BITS] - 1'b1;
        x_q                 <= {INDEX_BITS{1'b0}};
        y_q                 <= {INDEX_BITS{1'b0}};
        state_q             <= BUCKETS;
      end
      BUCKETS: if (taking) begin
        x_q <= x_q == last_x_q ? {INDEX_BITS{1'b0}} : x_q + 1'b1;
        if (x_q == last_x_q) y_q <= y_q + 1'b1;
        if (last_bucket) begin
          s_tready_o <= in_second_fold_q;
          search_q   <= !in_second_fold_q;
          state_q    <= in_second_fold_q ? STATUS : PEDESTAL;
        end
      end
      STATUS: if (taking && s_tlast_i) begin
        status_q   <= s_tdata_i[11:0];
        searched_q <= searched_q && !unusable;
        search_q   <= searched_q && !unusable;
        state_q    <= searched_q && !unusable ? PEDESTAL : SEND_HEADER;
      end
      PEDESTAL: if (levelled) state_q <= SCAN;
      SCAN:     if (scanned) state_q <= RANK;
      RANK: if (ranking_ready) begin
        in_second_fold_q <= 1'b1;
        s_tready_o       <= 1'b1;
        state_q          <= in_second_fold_q ? SEND_HEADER : MODULI;
      end
      SEND_HEADER: begin
        send(LIST_HEADER);
        star_word_q <= 2'd0;
        state_q     <= SEND_NUMBER;
      end
      SEND_NUMBER: if (can_send) begin
        send(frame_number_q);
        state_q <= SEND_STARS;
      end
      SEND_STARS: if (can_send && star_valid) begin
        case (star_word_q)
          2'd0:    send({{(23 - SIDE_BITS){star_x[SIDE_BITS+8]}}, star_x});
          2'd1:    send({{(23 - SIDE_BITS){star_y[SIDE_BITS+8]}}, star_y});
          2'd2:    send({{(32 - MASS_BITS){1'b0}}, star_mass});
          default: send({22'd0, star_mismatch});
        endcase
        star_word_q <= star_word_q + 1'b1;
      end else if (can_send && !pairing) begin
        send({19'd0, !searched_q, status_q});
        state_q <= FLUSH;
      end
      default: if (m_tready_i) state_q <= IDLE;
    endcase
    if (rst_i) begin
      state_q    <= IDLE;
      search_q   <= 1'b0;
      s_tready_o <= 1'b1;
      m_tvalid_o <= 1'b0;
    end
  end

  reg        skipping_q, skipped_q;
  reg [15:0] skip_count_q;
  reg [27:0] clocks_q;  // from the newest accepted packet's header to the end of its list

  assign reg_legal_o = (reg_index_i == REG_CONTROL && reg_wdata_i[31:1] == 0) ||
                       reg_index_i == REG_STATUS;

  always @(posedge clk_i) begin
    if (reg_write_i && reg_index_i == REG_CONTROL) enable_q <= reg_wdata_i[0];
    if (reg_write_i && reg_index_i == REG_STATUS && reg_wdata_i[1]) skipped_q <= 1'b0;
    skipping_q <= taking && s_tuser_i && enable_q && state_q != IDLE;
    if (skipping_q) begin
      skipped_q    <= 1'b1;
      skip_count_q <= skip_count_q + 1'b1;
    end
    if (state_q == NUMBER) clocks_q <= 28'd0;
    else if (state_q != IDLE) clocks_q <= clocks_q + 1'b1;
    if (rst_i) begin
      enable_q     <= 1'b0;
      skipping_q   <= 1'b0;
      skipped_q    <= 1'b0;
      skip_count_q <= 16'd0;
      clocks_q     <= 28'd0;
    end

    case (reg_index_i)
      REG_CONTROL:    reg_rdata_o <= {31'd0, enable_q};
      REG_STATUS:     reg_rdata_o <= {30'd0, skipped_q, state_q != IDLE};
      REG_SKIP_COUNT: reg_rdata_o <= {16'd0, skip_count_q};
      REG_CLOCKS:     reg_rdata_o <= {4'd0, clocks_q};
      default:        reg_rdata_o <= 32'd0;
    endcase
  end

endmodule

`default_nettype wire
