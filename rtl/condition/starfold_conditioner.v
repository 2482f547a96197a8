`timescale 1ns / 1ps
`default_nettype none

// Removes a real camera's background, smooths what is left, and zeroes whatever does not stand
// out from the noise, at one pixel a clock. docs/rtl-blocks.md gives the arithmetic.
//
// Input pixel (x, y) completes the window of output pixel (x - 1, y - 1), so a conditioned frame
// lacks its last row and column, which are zero by definition. Turned off, this is a plain delay.
// The spot filter, if it is built and chosen, takes the place of all that, with the same delay.
// The number in a name is its stage: the clocks since the pixel came in.
module starfold_conditioner #(
    parameter integer PIXEL_BITS       = 16,
    parameter integer MAX_WIDTH        = 1024,
    parameter integer WITH_SPOT_FILTER = 0
) (
    input  wire                  clk_i,
    input  wire                  rst_i,

    input  wire [3:0]            reg_index_i,
    input  wire [31:0]           reg_wdata_i,
    input  wire                  reg_write_i,
    output wire                  reg_legal_o,
    output wire [31:0]           reg_rdata_o,

    // The settings are sampled as the open token passes, and must stand from open_i to open_o.
    input  wire                  enable_i,
    input  wire                  open_i,
    input  wire                  close_i,
    input  wire                  valid_i,
    input  wire                  sof_i,
    input  wire                  sol_i,
    input  wire                  eol_i,
    input  wire [PIXEL_BITS-1:0] pixel_i,

    output wire                  open_o,
    output wire                  close_o,
    output reg                   valid_o,
    output reg                   sof_o,
    output reg                   sol_o,
    output reg                   eol_o,
    output reg  [PIXEL_BITS-1:0] pixel_o
);

  localparam integer LAST   = 9;  // the stage that the outputs are made from
  localparam integer X_BITS = MAX_WIDTH > 8 ? $clog2(MAX_WIDTH) : 3;
  // The backgrounds start from single pixels; nearer the top and left they are too rough to use.
  localparam integer SETTLING_PIXELS = 6;

  localparam [3:0] REG_FILTER = 4'd0, REG_CUT = 4'd1, REG_SPOT = 4'd2;
  localparam [5:0] FILTER_AT_RESET = 6'h37;
  localparam [7:0] SPOT_AT_RESET   = 8'h60;
  localparam       HAS_SPOT        = WITH_SPOT_FILTER != 0;

  reg [5:0]  filter_q;  // {reject flat, reject lone, threshold}
  reg [15:0] cut_q;
  reg [7:0]  spot_q;    // {margin, side of a bin}

  wire is_spot       = HAS_SPOT && reg_index_i == REG_SPOT;
  wire is_legal_side = reg_wdata_i[3:0] == 0 || (!reg_wdata_i[3] && reg_wdata_i[0]);

  assign reg_legal_o = (reg_index_i == REG_FILTER && reg_wdata_i[31:6] == 0) ||
                       (reg_index_i == REG_CUT && reg_wdata_i[31:16] == 0) ||
                       (is_spot && reg_wdata_i[31:8] == 0 && is_legal_side);
  assign reg_rdata_o = reg_index_i == REG_FILTER ? {26'd0, filter_q} :
                       reg_index_i == REG_CUT ? {16'd0, cut_q} :
                       is_spot ? {24'd0, spot_q} : 32'd0;

  always @(posedge clk_i) begin
    if (reg_write_i && reg_index_i == REG_FILTER) filter_q <= reg_wdata_i[5:0];
    if (reg_write_i && reg_index_i == REG_CUT) cut_q <= reg_wdata_i[15:0];
    if (reg_write_i && is_spot) spot_q <= reg_wdata_i[7:0];
    if (rst_i) {filter_q, cut_q, spot_q} <= {FILTER_AT_RESET, 16'd0, SPOT_AT_RESET};
  end

  // What travels with each pixel.
  reg [LAST+1:1]            open_q, close_q;
  reg [LAST:1]              active_q, spotting_q, passing_q, sof_q, sol_q, eol_q;
  reg [LAST*PIXEL_BITS-1:0] pixels_q;
  reg                       enabled_q;
  reg [2:0]                 side1_q;

  wire       enabled = open_i ? enable_i : enabled_q;
  wire [2:0] side    = !HAS_SPOT ? 3'd0 : open_i ? spot_q[2:0] : side1_q;

  assign open_o  = open_q[LAST+1];
  assign close_o = close_q[LAST+1];

  always @(posedge clk_i) begin
    enabled_q  <= enabled;
    side1_q    <= side;
    open_q     <= {open_q[LAST:1], open_i};
    close_q    <= {close_q[LAST:1], close_i};
    active_q   <= {active_q[LAST-1:1], valid_i && enabled && !side[0]};
    spotting_q <= {spotting_q[LAST-1:1], valid_i && enabled && side[0]};
    passing_q  <= {passing_q[LAST-1:1], valid_i && !enabled};
    sof_q      <= {sof_q[LAST-1:1], sof_i};
    sol_q      <= {sol_q[LAST-1:1], sol_i};
    eol_q      <= {eol_q[LAST-1:1], eol_i};
    pixels_q   <= {pixels_q[(LAST-1)*PIXEL_BITS-1:0], pixel_i};
    if (rst_i) {enabled_q, open_q, close_q, active_q, spotting_q, passing_q} <= 0;
  end

  // Its place. Only the first lines differ from the rest, so y stops at 8.
  reg [X_BITS-1:0] x1_q, x2_q, x3_q, x4_q, x5_q, x6_q;
  reg [3:0]        y1_q, y2_q, y3_q, y4_q, y5_q, y6_q;
  reg [15:0]       pixel2_q;

  wire [PIXEL_BITS+15:0] pixel1 = {16'd0, pixels_q[PIXEL_BITS-1:0]};

  always @(posedge clk_i) begin
    if (valid_i) begin
      x1_q <= sol_i ? {X_BITS{1'b0}} : x1_q + 1'b1;
      y1_q <= sof_i ? 4'd0 : y1_q + {3'd0, sol_i && !y1_q[3]};
    end
    if (active_q != 0) begin
      {x2_q, x3_q, x4_q, x5_q, x6_q} <= {x1_q, x2_q, x3_q, x4_q, x5_q};
      {y2_q, y3_q, y4_q, y5_q, y6_q} <= {y1_q, y2_q, y3_q, y4_q, y5_q};
    end
    if (active_q[1] || spotting_q[1])
      pixel2_q <= pixel1[16 +: PIXEL_BITS] != 0 ? 16'hFFFF : pixel1[15:0];
  end

  wire        [16:0] residual4;
  wire signed [20:0] smoothed6, sum6;
  wire signed [16:0] peak6;
  wire        [20:0] noise6;

  starfold_flattener #(
      .X_BITS(X_BITS)
  ) u_flattener (
      .clk_i      (clk_i),
      .active_i   (active_q[5:1]),
      .x1_i       (x1_q),
      .x5_i       (x5_q),
      .y2_i       (y2_q),
      .y3_i       (y3_q),
      .sof2_i     (sof_q[2]),
      .sol2_i     (sol_q[2]),
      .pixel2_i   (pixel2_q),
      .residual4_o(residual4)
  );

  starfold_window #(
      .X_BITS(X_BITS)
  ) u_window (
      .clk_i      (clk_i),
      .active_i   (active_q[5:2]),
      .x2_i       (x2_q),
      .x4_i       (x4_q),
      .residual4_i(residual4),
      .smoothed6_o(smoothed6),
      .sum6_o     (sum6),
      .peak6_o    (peak6)
  );

  starfold_noise_level #(
      .BITS(21)
  ) u_noise (
      .clk_i    (clk_i),
      .restart_i(active_q[5] && sof_q[5]),
      .update_i (active_q[6] && x6_q >= 2 && y6_q >= 2),
      .line_i   (y6_q),
      .sample_i (smoothed6),
      .level_o  (noise6)
  );

  // The threshold. A packet's first pixels give no output, so all stages may take their settings
  // together, once the last packet's pixels have left.
  reg        [3:0]    threshold_q;
  reg        [15:0]   packet_cut_q;
  reg                 reject_lone_q, reject_flat_q;
  reg        [LAST:7] emits_q, first_x_q, first_y_q, settled_q;
  reg signed [25:0]   smoothed7_q, above8_q, above9_q;
  reg        [24:0]   limit7_q;
  reg signed [22:0]   noise7_q, others7_q, peak7_q;
  reg                 lone8_q, flat8_q, rejected9_q;

  always @(posedge clk_i) begin
    if (open_q[LAST]) begin
      {reject_flat_q, reject_lone_q, threshold_q} <= filter_q;
      packet_cut_q <= cut_q;
    end
    if (active_q != 0) begin
      emits_q   <= {emits_q[LAST-1:7], !sol_q[6] && y6_q != 0};
      first_x_q <= {first_x_q[LAST-1:7], x6_q == 1};
      first_y_q <= {first_y_q[LAST-1:7], y6_q == 1};
      settled_q <= {settled_q[LAST-1:7],
                    x6_q >= SETTLING_PIXELS[X_BITS-1:0] && y6_q >= SETTLING_PIXELS[3:0]};

      smoothed7_q <= {{5{smoothed6[20]}}, smoothed6};
      limit7_q    <= ({4'd0, noise6} * {21'd0, threshold_q}) >> 1;
      noise7_q    <= {2'd0, noise6};
      others7_q   <= {{2{sum6[20]}}, sum6} - {{6{peak6[16]}}, peak6};
      peak7_q     <= {{6{peak6[16]}}, peak6};

      above8_q <= (smoothed7_q - $signed({1'b0, limit7_q})) >>> 4;
      lone8_q  <= others7_q <= noise7_q || others7_q <= peak7_q >>> 2;
      flat8_q  <= others7_q <<< 1 >= (peak7_q <<< 4) - peak7_q;

      above9_q    <= above8_q - {10'd0, packet_cut_q};
      rejected9_q <= (reject_lone_q && lone8_q) || (reject_flat_q && flat8_q);
    end
  end

  wire        spot_emits9, spot_sof9, spot_sol9;
  wire [15:0] spot_light9;

  generate
    if (HAS_SPOT) begin : g_spot_filter
      reg [3:0] margin_q;

      always @(posedge clk_i) if (open_q[LAST]) margin_q <= spot_q[7:4];

      starfold_spot_filter #(
          .X_BITS(X_BITS)
      ) u_spot_filter (
          .clk_i         (clk_i),
          .active_i      (spotting_q[8:1]),
          .side1_i       (side1_q),
          .sof1_i        (sof_q[1]),
          .sol1_i        (sol_q[1]),
          .pixel2_i      (pixel2_q),
          .margin8_i     (margin_q),
          .cut8_i        (packet_cut_q),
          .reject_lone8_i(reject_lone_q),
          .emits9_o      (spot_emits9),
          .sof9_o        (spot_sof9),
          .sol9_o        (spot_sol9),
          .light9_o      (spot_light9)
      );
    end else begin : g_no_spot_filter
      assign {spot_emits9, spot_sof9, spot_sol9, spot_light9} = 19'd0;
    end
  endgenerate

  wire spotting9 = HAS_SPOT && spotting_q[LAST];

  function [PIXEL_BITS-1:0] clipped(input [24:0] light);
    reg [PIXEL_BITS+24:0] wide;
    begin
      wide    = {{PIXEL_BITS{1'b0}}, light};
      clipped = wide[PIXEL_BITS +: 25] != 0 ? {PIXEL_BITS{1'b1}} : wide[PIXEL_BITS-1:0];
    end
  endfunction

  always @(posedge clk_i) begin
    valid_o <= !rst_i && (passing_q[LAST] || (active_q[LAST] && emits_q[LAST]) ||
                          (spotting9 && spot_emits9));
    eol_o   <= eol_q[LAST];
    if (active_q[LAST]) begin
      sof_o <= first_x_q[LAST] && first_y_q[LAST];
      sol_o <= first_x_q[LAST];
      if (!settled_q[LAST] || above9_q[25] || rejected9_q) pixel_o <= {PIXEL_BITS{1'b0}};
      else pixel_o <= clipped(above9_q[24:0]);
    end else if (spotting9) begin
      {sof_o, sol_o} <= {spot_sof9, spot_sol9};
      pixel_o        <= clipped({9'd0, spot_light9});
    end else begin
      sof_o   <= sof_q[LAST];
      sol_o   <= sol_q[LAST];
      pixel_o <= pixels_q[(LAST-1)*PIXEL_BITS +: PIXEL_BITS];
    end
  end

endmodule

`default_nettype wire
