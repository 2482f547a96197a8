// What makes fold_proof inductive with several lanes: the state of starfold_gather inside a line.
(* hierconn *) wire [BITS:0] \dut.g_wide.modulus_q ;
(* hierconn *) wire \dut.g_wide.u_gather.b_has_word , \dut.g_wide.u_gather.b_eol ,
    \dut.g_wide.u_gather.c_update ;
(* hierconn *) wire [BITS-1:0] \dut.g_wide.u_gather.b_row , \dut.g_wide.u_gather.b_word ,
    \dut.g_wide.u_gather.c_word ;
(* hierconn *) wire [LANE_BITS-1:0] \dut.g_wide.u_gather.b_offset ;
(* hierconn *) wire [LANES-1:0] \dut.g_wide.u_gather.b_keep ;
(* hierconn *) wire [LANES*PIXEL_BITS-1:0] \dut.g_wide.u_gather.b_pixels ;
(* hierconn *) wire [LANES*VALUE_BITS-1:0] \dut.g_wide.u_gather.c_values ,
    \dut.g_wide.u_gather.d_head ;

wire b_has_word = \dut.g_wide.u_gather.b_has_word ;
wire b_eol = \dut.g_wide.u_gather.b_eol ;
wire c_update = \dut.g_wide.u_gather.c_update ;
wire [BITS-1:0] b_row = \dut.g_wide.u_gather.b_row ;
wire [BITS-1:0] b_word = \dut.g_wide.u_gather.b_word ;
wire [BITS-1:0] c_word = \dut.g_wide.u_gather.c_word ;
wire [LANE_BITS-1:0] b_offset = \dut.g_wide.u_gather.b_offset ;
wire [LANES-1:0] b_keep = \dut.g_wide.u_gather.b_keep ;
wire [LANES*PIXEL_BITS-1:0] b_pixels = \dut.g_wide.u_gather.b_pixels ;
wire [LANES*VALUE_BITS-1:0] c_values = \dut.g_wide.u_gather.c_values ;
wire [LANES*VALUE_BITS-1:0] d_head = \dut.g_wide.u_gather.d_head ;

wire [LANE_BITS-1:0] offset = -x;
wire [BITS:0] word_start = x + offset;
wire [LANES-1:0] keep = word_start >= px ? 0 : ~({LANES{1'b1}} << (px - word_start));

// The line at stages b and d, and at the output.
wire b_in_line, d_in_line, e_in_line;
wire [VALUE_BITS-1:0] b_sum, d_sum;
delay #(VALUE_BITS + 1, 2) u_b (clk, rst, {in_line, sum}, {b_in_line, b_sum});
delay #(VALUE_BITS + 1, 2) u_d (clk, rst, {b_in_line, b_sum}, {d_in_line, d_sum});
delay #(1) u_out (clk, rst, d_in_line, e_in_line);

reg [5:1] starts;
always @(posedge clk) starts <= {starts, beat && beat_sol};

// The column's pixels that have not yet reached the output.
wire [BITS:0] source = b_offset + lane;
wire [VALUE_BITS-1:0] in_b = b_has_word && b_word == column / LANES &&
    b_keep[lane] ? PIXEL_BITS'(b_pixels >> (source * PIXEL_BITS)) : 0;
wire [VALUE_BITS-1:0] in_c = c_update && c_word == column / LANES ?
    c_values[lane*VALUE_BITS+:VALUE_BITS] : 0;
wire [VALUE_BITS-1:0] accounted = got + in_b + in_c;

always @* if (started) begin
  if (opened) modulus_is_kept: assert (\dut.g_wide.modulus_q == px);
  if (e_in_line) output_is_in_the_line: assert (out_in_line);
  if (in_frame && px == 2) beats_start_even: assert (x == 0);
  if (in_line && beats[1:0] == 0) last_beat_waits: assert (!b_eol &&
      b_row == y && b_offset == offset &&
      b_word == word_start / LANES && b_keep == keep &&
      b_has_word == (x != 0 && word_start < px));
  if (column < LANES) begin
    if (d_in_line) head_holds_the_sum: assert (d_head[lane*VALUE_BITS+:VALUE_BITS] == d_sum);
    if (e_in_line) head_waits: assert (got == 0);
  end else if (b_in_line && starts[5:2] == 0) begin
    nothing_is_lost: assert (accounted == b_sum);
  end
end
