// What makes framer_proof inductive: the framer's counts, brought level with its outputs.
(* hierconn *) wire \dut.after_eol_q , \dut.b_open , \dut.c_open , \dut.in_frame_q ,
    \dut.skipping_q ;
(* hierconn *) wire [X_BITS-1:0] \dut.width_q ;
(* hierconn *) wire [Y_BITS-1:0] \dut.height_q ;
(* hierconn *) wire [X_BITS:0] \dut.pixels_left_q ;
(* hierconn *) wire [Y_BITS:0] \dut.lines_left_q ;
(* hierconn *) wire [12:0] \dut.exposures_left_q ;

wire [X_BITS:0] pixels_left;
wire [Y_BITS:0] lines_left;
wire [12:0] exposures_left;
wire [X_BITS+Y_BITS-1:0] size;
wire after_eol;
delay #(2 * (X_BITS + Y_BITS + 1)) u_counts (
    clk, 1'b0, {\dut.pixels_left_q , \dut.lines_left_q , \dut.width_q , \dut.height_q },
    {pixels_left, lines_left, size}
);
delay #(13, 2) u_exposures (clk, rst, \dut.exposures_left_q ^ 13'h1000, exposures_left);
delay #(1, 2) u_eol (clk, 1'b0, \dut.after_eol_q , after_eol);

wire [X_BITS:0] x_now = valid_o ? x : x_q, want_pixels = width - 1 - LANES - x_now;
wire [Y_BITS:0] line_now = valid_o ? line : line_q, want_lines = height - 2 - line_now;
wire ended_now = valid_o ? eol_o : line_ended;
wire in_frame_now = beat ? valid_o && !ends_frame : in_frame;

always @* if (started) begin
  frame_state_agrees: assert (\dut.in_frame_q == in_frame_now &&
      \dut.skipping_q == (beat && beat_sof ? !valid_o : passed_over));
  hold_is_for_the_token: assert ($onehot({\dut.b_open , \dut.c_open , open_o, unsampled_q,
      !hold_o}));
  if (in_frame || frames_left_q != 0) packet_is_open: assert (in_packet && frames_left_q != 4095);
  exposures_agree: assert (exposures_left[12] ? exposures_left[11:0] + 1 == frames_left :
      frames_left == 0);
  if (in_packet || open_o) size_agrees: assert (size == {width, height} && legal(width, height));
  if (in_frame_now) begin
    counts_agree: assert (pixels_left == want_pixels && lines_left == want_lines &&
        after_eol == ended_now);
    position_is_inside: assert (x_now < width && x_now % LANES == 0 &&
        line_now + ended_now < height);
  end
end
