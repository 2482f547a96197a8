// The address generator, for any moduli, line lengths and gaps. Each line's updates go to its
// row, and those to a chosen column add up to the line's pixels in that column. No update leaves
// the fold's shape or outlasts its line, even a line that is cut short, and a fold that is off
// makes none.
module fold_proof #(
    parameter integer LANES       = 1,
    parameter integer MAX_MODULUS = 32,  // a power of two, above LANES
    parameter integer PIXEL_BITS  = 16,
    parameter integer VALUE_BITS  = 16   // sums are compared modulo this width
) (
    input wire clk_i, rst_i, enable_i, open_i, close_i, valid_i, sof_i, sol_i, eol_i,
    input wire [31:0] moduli_i,
    input wire [LANES*PIXEL_BITS-1:0] pixels_i,
    output wire close_o, update_o,
    output wire [$clog2(MAX_MODULUS)-1:0] row_o,
    output wire [$clog2(MAX_MODULUS/LANES)-1:0] column_o,
    output wire [LANES*VALUE_BITS-1:0] values_o
);

  starfold_fold #(
      .LANES(LANES), .PIXEL_BITS(PIXEL_BITS), .VALUE_BITS(VALUE_BITS), .MAX_MODULUS(MAX_MODULUS)
  ) dut (.*);

  localparam integer BITS = MAX_MODULUS > 8 ? $clog2(MAX_MODULUS) : 3, LANE_BITS = $clog2(LANES);
  localparam integer LATENCY = LANES == 1 ? 0 : 5;  // after the first clock

  wire clk = clk_i, rst = rst_i, started;
  first_reset u_reset (clk, rst, started);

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
    if (open_i) {opened, in_frame, enabled} <= {2'b10, enable_i};
    if (open_i) {px, py} <= {moduli_i[0+:BITS+1], moduli_i[16+:BITS+1]};
    if (valid_i) begin
      {in_frame, beat_sol, beat_eol, pixels} <= {1'b1, sol_i, eol_i, pixels_i};
      x <= sol_i ? 0 : next_x;
      if (sol_i) y <= sof_i ? 0 : after(y, py);
    end
    beat  <= valid_i && (open_i ? enable_i : enabled);
    sum_q <= sum;
    if (rst) {opened, in_frame, beat} <= 0;
  end

  // The same, level with the outputs.
  wire line_starts, line_ends, want_enabled, want_close;
  wire [BITS:0] want_px;
  wire [BITS-1:0] want_row;
  wire [VALUE_BITS-1:0] want_sum;
  delay #(2 * BITS + VALUE_BITS + 5, LATENCY) u_want (
      clk, rst, {beat && beat_sol, beat && beat_eol, enabled, close_i, px, y, sum},
      {line_starts, line_ends, want_enabled, want_close, want_px, want_row, want_sum}
  );

  reg [LATENCY:0] beats_q;
  reg [VALUE_BITS-1:0] got_q;
  reg line_goes_on;
  wire [LATENCY:0] beats = {beats_q, beat};
  wire [VALUE_BITS-1:0] got = (line_starts ? 0 : got_q) +
      (update_o && column_o == column / LANES ? values_o[lane*VALUE_BITS+:VALUE_BITS] : 0);
  wire out_in_line = (line_starts || line_goes_on) && !line_ends;

  always @(posedge clk) begin
    {got_q, beats_q, line_goes_on} <= {got, beats, out_in_line};
    if (rst) {beats_q, line_goes_on} <= 0;
  end

  function legal(input [15:0] modulus);
    legal = modulus >= 2 && modulus <= MAX_MODULUS;
  endfunction

  always @* if (started) begin
    if (open_i) moduli_are_legal: assume (legal(moduli_i[15:0]) && legal(moduli_i[31:16]));
    if (valid_i) beats_are_framed: assume ((opened || open_i) && sol_i == (sof_i || beat_eol) &&
        (sof_i || (in_frame && !open_i)));

    if (line_ends) column_gets_its_pixels: assert (got == want_sum);
    if (update_o) begin
      update_is_in_place: assert (want_enabled && row_o == want_row && column_o * LANES < want_px);
      update_is_in_its_line: assert (out_in_line || line_ends);
      update_follows_a_beat: assert (beats >> (LANES == 1 ? 0 : 3) != 0);
    end
    if (LANES == 1) each_pixel_is_an_update: assert (update_o == beat &&
        (!beat || (column_o == x && values_o == pixels)));
    close_keeps_step: assert (close_o == want_close);

    past_the_first_word: cover (line_ends && want_px == LANES + 1 && column == LANES && got != 0);
  end

  (* keep *) wire [2*BITS+LANES*VALUE_BITS+1:0] observed = {
    update_o ? {row_o, column_o, values_o} : 0, update_o, close_o
  };

  // What the induction needs.
  (* hierconn *) wire \dut.enabled_q ;
  (* hierconn *) wire [BITS-1:0] \dut.x_residue , \dut.y_residue , \dut.u_x.stride_q ,
      \dut.u_y.stride_q ;
  (* hierconn *) wire [BITS:0] \dut.u_x.stride_less_modulus_q , \dut.u_y.stride_less_modulus_q ;

  wire [BITS:0] stride = px < LANES ? LANES - px : LANES, x_back = stride - px, y_back = 1 - py;
  wire in_line = in_frame && enabled && !beat_eol;

  always @* if (started) begin
    if (opened) settings_are_kept: assert (\dut.enabled_q == enabled &&
        legal(px) && legal(py) &&
        \dut.u_x.stride_q == stride && \dut.u_x.stride_less_modulus_q == x_back &&
        \dut.u_y.stride_q == 1 && \dut.u_y.stride_less_modulus_q == y_back);
    if (in_frame)
      residues_agree: assert (opened && x < px && y < py && \dut.x_residue == x &&
          \dut.y_residue == y);
  end

`ifdef WIDE
  `include "formal/fold_invariants.svh"
`else
  always @* if (started && in_line) sums_agree: assert (got == sum && out_in_line);
`endif

endmodule
