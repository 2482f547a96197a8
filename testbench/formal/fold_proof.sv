// The address generator, for any moduli, line lengths and gaps. Each line's updates go to its
// row, and those to a chosen column add up to the line's pixels in that column. No update leaves
// the fold's shape or outlasts its line, even a line that is cut short.
module fold_proof #(
    parameter integer LANES       = 1,
    parameter integer MAX_MODULUS = 32,  // a power of two, at least 8
    parameter integer PIXEL_BITS  = 16,
    parameter integer VALUE_BITS  = 16   // sums are compared modulo this width
) (
    input wire clk,
    input wire open, close, valid, sof, sol, eol, new_enable,
    input wire [BITS:0] new_px, new_py,
    input wire [LANES*PIXEL_BITS-1:0] new_pixels
);

  localparam integer BITS = $clog2(MAX_MODULUS), LANE_BITS = $clog2(LANES);
  localparam integer LATENCY = LANES == 1 ? 0 : 5;  // after the first clock

  wire rst, started;
  free_reset u_reset (clk, rst, started);

  wire close_out, update;
  wire [BITS-1:0] row;
  wire [BITS-LANE_BITS-1:0] word;
  wire [LANES*VALUE_BITS-1:0] values;

  starfold_fold #(
      .LANES(LANES), .PIXEL_BITS(PIXEL_BITS), .VALUE_BITS(VALUE_BITS), .MAX_MODULUS(MAX_MODULUS)
  ) dut (
      .clk_i(clk), .rst_i(rst), .enable_i(new_enable), .moduli_i({16'(new_py), 16'(new_px)}),
      .open_i(open), .close_i(close), .valid_i(valid), .sof_i(sof), .sol_i(sol), .eol_i(eol),
      .pixels_i(new_pixels), .close_o(close_out), .update_o(update), .row_o(row), .column_o(word),
      .values_o(values)
  );

  (* anyconst *) reg [BITS-1:0] column;
  wire [BITS-1:0] lane = column % LANES;

  function [BITS-1:0] after(input [BITS-1:0] residue, input [BITS:0] modulus);
    after = residue + 1 == modulus ? 0 : residue + 1;
  endfunction

  // A plain account of the last beat: its residues, pixel by pixel, and the line's sum so far.
  reg opened, in_frame, enabled, beat, beat_sol, beat_eol;
  reg [BITS:0] px, py;
  reg [BITS-1:0] x, y, next_x;
  reg [LANES*PIXEL_BITS-1:0] pixels;
  reg [VALUE_BITS-1:0] sum, sum_q;

  integer n;
  always @* begin
    next_x = x;
    sum = beat && beat_sol ? 0 : sum_q;
    for (n = 0; n < LANES; n++) begin
      if (beat && next_x == column) sum = sum + pixels[n*PIXEL_BITS+:PIXEL_BITS];
      next_x = after(next_x, px);
    end
  end

  always @(posedge clk) begin
    if (open) {opened, in_frame, enabled, px, py} <= {2'b10, new_enable, new_px, new_py};
    if (valid) begin
      {in_frame, beat_sol, beat_eol, pixels} <= {1'b1, sol, eol, new_pixels};
      x <= sol ? 0 : next_x;
      if (sol) y <= sof ? 0 : after(y, py);
    end
    beat  <= valid && (open ? new_enable : enabled);
    sum_q <= sum;
    if (rst) {opened, in_frame, beat} <= 0;
  end

  // The same, level with the outputs.
  wire line_starts, line_ends, want_enabled, want_close;
  wire [BITS:0] want_px;
  wire [BITS-1:0] want_row;
  wire [VALUE_BITS-1:0] want_sum;
  delay #(2 * BITS + VALUE_BITS + 5, LATENCY) u_want (
      clk, rst, {beat && beat_sol, beat && beat_eol, enabled, close, px, y, sum},
      {line_starts, line_ends, want_enabled, want_close, want_px, want_row, want_sum}
  );

  reg [LATENCY:0] beats_q;
  reg [VALUE_BITS-1:0] got_q;
  wire [LATENCY:0] beats = {beats_q, beat};
  wire [VALUE_BITS-1:0] got = (line_starts ? 0 : got_q) +
      (update && word == column / LANES ? values[lane*VALUE_BITS+:VALUE_BITS] : 0);
  always @(posedge clk) {got_q, beats_q} <= {got, rst ? {LATENCY + 1{1'b0}} : beats};

  always @* if (started) begin
    assume (new_px >= 2 && new_px <= MAX_MODULUS && new_py >= 2 && new_py <= MAX_MODULUS);
    if (valid)
      assume ((opened || open) && sol == (sof || beat_eol) && (sof || (in_frame && !open)));

    if (line_ends) column_gets_its_pixels: assert (got == want_sum);
    if (update)
      update_is_in_place: assert (want_enabled && row == want_row && word * LANES < want_px);
    if (update) update_follows_a_beat: assert (beats != 0);
    close_keeps_step: assert (close_out == want_close);

    past_the_first_word: cover (line_ends && want_px == LANES + 1 && column == LANES && got != 0);
  end

  // What the induction needs.
  (* hierconn *) wire \dut.enabled_q ;
  (* hierconn *) wire [BITS-1:0] \dut.x_residue , \dut.y_residue , \dut.u_x.stride_q ,
      \dut.u_y.stride_q ;
  (* hierconn *) wire [BITS:0] \dut.u_x.stride_less_modulus_q , \dut.u_y.stride_less_modulus_q ;

  wire [BITS:0] stride = px < LANES ? LANES - px : LANES, x_back = stride - px, y_back = 1 - py;
  wire in_line = in_frame && enabled && !beat_eol;

  always @* if (started) begin
    if (opened) settings_are_kept: assert (\dut.enabled_q == enabled &&
        px >= 2 && px <= MAX_MODULUS && py >= 2 && py <= MAX_MODULUS &&
        \dut.u_x.stride_q == stride && \dut.u_x.stride_less_modulus_q == x_back &&
        \dut.u_y.stride_q == 1 && \dut.u_y.stride_less_modulus_q == y_back);
    if (in_frame)
      residues_agree: assert (opened && x < px && y < py && \dut.x_residue == x &&
          \dut.y_residue == y);
  end

`ifdef LANES_1
  always @* if (started && in_line) sums_agree: assert (got == sum);
`else
  `include "formal/fold_invariants.svh"
`endif

endmodule
