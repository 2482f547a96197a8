// The framer, under any video at all. It passes on every beat of a frame that it admits and no
// other, reports a fault exactly when a line or a frame has the wrong length, closes each packet
// after its COADD frames, opens one only with a free bank, and never stalls when told to drop.
module framer_proof #(
    parameter integer LANES = 1
) (
    input wire clk,
    input wire [LANES*4-1:0] s_data,
    input wire s_user, s_last, s_valid,
    input wire enable, drop,
    input wire [10:0] new_width, new_height,
    input wire [11:0] new_coadd,
    input wire bank_free
);

  wire rst, started;
  free_reset u_reset (clk, rst, started);

  wire s_ready, hold, open, close, valid, sof, sol, eol, frame, dropped;
  wire [LANES*4-1:0] pixels;
  wire [3:0] faults;

  starfold_framer #(.LANES(LANES), .PIXEL_BITS(4)) dut (
      .clk_i(clk), .rst_i(rst),
      .s_tdata_i(s_data), .s_tuser_i(s_user), .s_tlast_i(s_last), .s_tvalid_i(s_valid),
      .s_tready_o(s_ready), .enable_i(enable), .drop_i(drop), .coadd_i(new_coadd),
      .size_i({5'd0, new_height, 5'd0, new_width}), .bank_free_i(bank_free), .sampled_i(open),
      .hold_o(hold), .open_o(open), .close_o(close), .valid_o(valid), .sof_o(sof), .sol_o(sol),
      .eol_o(eol), .pixels_o(pixels), .frame_o(frame), .dropped_o(dropped), .faults_o(faults)
  );

  (* hierconn *) wire \dut.a_valid , \dut.a_waits , \dut.a_sof , \dut.a_eol , \dut.after_eol_q ;
  (* hierconn *) wire \dut.b_open , \dut.c_open , \dut.in_frame_q ;
  (* hierconn *) wire [LANES*4-1:0] \dut.a_pixels ;
  (* hierconn *) wire [10:0] \dut.width_q , \dut.height_q ;
  (* hierconn *) wire [11:0] \dut.pixels_left_q , \dut.lines_left_q ;
  (* hierconn *) wire [12:0] \dut.exposures_left_q ;

  // The beat that left the input buffer three clocks ago, whose fate the outputs now show.
  wire beat, beat_sof, beat_eol;
  wire [LANES*4-1:0] beat_pixels;
  wire [11:0] beat_coadd;
  delay #(LANES * 4 + 15, 3) u_beat (
      clk, rst, {\dut.a_valid && !\dut.a_waits , \dut.a_sof , \dut.a_eol , \dut.a_pixels ,
          new_coadd},
      {beat, beat_sof, beat_eol, beat_pixels, beat_coadd}
  );

  wire was_held, was_free, was_open;
  wire [21:0] size_before;
  delay #(25) u_before (
      clk, rst, {hold, bank_free, open, new_width, new_height},
      {was_held, was_free, was_open, size_before}
  );

  // A plain account of the frame. The registers hold it as it was before this beat.
  reg in_frame, in_packet, line_ended, always_dropping;
  reg [10:0] width_q, height_q, line_q;
  reg [11:0] x_q, frames_left_q;
  reg [1:0] line_faults;

  wire [10:0] width = open ? new_width : width_q, height = open ? new_height : height_q;
  wire starts_line = beat_sof || line_ended;
  wire [11:0] x = starts_line ? 0 : x_q + LANES < width ? x_q + LANES : x_q;  // stops at the end
  wire [10:0] line = beat_sof ? 0 : line_q + line_ended;
  wire line_is_full = x + LANES >= width;
  wire ends_frame = valid && eol && line + 1 == height;
  wire cuts_frame = beat && beat_sof && in_frame;
  wire [11:0] frames_left = open ? beat_coadd - 1 : frames_left_q - (valid && sof);

  always @(posedge clk) begin
    {width_q, height_q, frames_left_q} <= {width, height, frames_left};
    if (valid) {x_q, line_q, line_ended} <= {x, line, eol};
    if (beat) in_frame <= valid && !ends_frame;
    in_packet <= open || (in_packet && !close);
    line_faults <= valid ? {!eol && line_is_full, eol && !line_is_full} : 0;
    always_dropping <= rst || (always_dropping && (drop || !enable));
    if (rst) {in_frame, in_packet, line_faults, frames_left_q} <= 0;
  end

  reg [LANES*4-1:0] inside_line;
  integer lane;
  always @* for (lane = 0; lane < LANES; lane++) inside_line[4*lane+:4] = {4{x + lane < width}};

  always @* if (started) begin
    assume (new_width >= 1 && new_width <= 1024 && new_height >= 1 && new_height <= 1024);
    assume (new_coadd != 0);
    if (was_held) assume ({new_width, new_height} == size_before);
    if (was_free && !was_open) assume (bank_free);  // only an opening takes a bank

    if (valid)
      beat_is_passed_on: assert (beat && {sof, sol, eol} == {beat_sof, starts_line, beat_eol});
    if (valid && eol == line_is_full)
      pixels_are_unchanged: assert (pixels == (beat_pixels & inside_line));
    if (!(beat && beat_sof)) frames_are_whole: assert (valid == (beat && in_frame));
    line_faults_are_exact: assert (faults[1:0] == line_faults);
    short_frame_is_reported: assert (faults[2] == cuts_frame);
    if (faults[3]) stray_beat_is_discarded: assert (beat && !beat_sof && !valid);
    frames_are_counted: assert (frame == ((valid && sof) || dropped) && !(dropped && valid));

    if (open) opens_on_a_free_bank: assert (bank_free && hold && valid && sof);
    if (beat && beat_sof)
      exposures_are_grouped: assert (frames_left_q == 0 ? valid == open : valid && !open);
    closes_after_the_last: assert (close == (in_packet && frames_left_q == 0 &&
        (!in_frame || cuts_frame)));
    if (always_dropping) never_stalls: assert (s_ready);

    good_packet: cover (close && !open && width == LANES + 1 && height == 2);
    cut_and_dropped: cover (cuts_frame && dropped);
    long_line: cover (faults[1]);
    stray_beat: cover (faults[3]);
    stall: cover (!s_ready);
  end

  // What the induction needs: the framer's counts, brought level with its outputs.
  wire [11:0] pixels_left, lines_left;
  wire [12:0] exposures_left;
  wire [21:0] size;
  wire after_eol;
  delay #(46) u_counts (
      clk, 1'b0, {\dut.pixels_left_q , \dut.lines_left_q , \dut.width_q , \dut.height_q },
      {pixels_left, lines_left, size}
  );
  delay #(13, 2) u_exposures (clk, rst, \dut.exposures_left_q ^ 13'h1000, exposures_left);
  delay #(1, 2) u_eol (clk, 1'b0, \dut.after_eol_q , after_eol);

  wire [11:0] x_now = valid ? x : x_q, want_pixels = width - 1 - LANES - x_now;
  wire [11:0] line_now = valid ? line : line_q, want_lines = height - 2 - line_now;
  wire ended_now = valid ? eol : line_ended;
  wire in_frame_now = beat ? valid && !ends_frame : in_frame;

  always @* if (started) begin
    frame_state_agrees: assert (\dut.in_frame_q == in_frame_now);
    hold_is_for_the_token: assert ($onehot({\dut.b_open , \dut.c_open , open, !hold}));
    if (in_frame || frames_left_q != 0) packet_is_open: assert (in_packet && frames_left_q != 4095);
    exposures_agree: assert (exposures_left[12] ? exposures_left[11:0] + 1 == frames_left :
        frames_left == 0);
    if (in_packet || open)
      size_agrees: assert (size == {width, height} && width >= 1 && width <= 1024 && height >= 1 &&
          height <= 1024);
    if (in_frame_now) begin
      counts_agree: assert (pixels_left == want_pixels && lines_left == want_lines &&
          after_eol == ended_now);
      position_is_inside: assert (x_now < width && x_now % LANES == 0 &&
          line_now + ended_now < height);
    end
  end

endmodule
