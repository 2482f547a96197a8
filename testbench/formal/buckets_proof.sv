// The bucket store, under any updates, back-pressure and resets, from any memory content. For a
// chosen bucket of a chosen channel and bank: it leaves exactly once in each packet, in its place,
// as the sum of that packet's updates, saturated or wrapped, and with its overflow reported. That
// takes in forwarding, clearing and the swapping of banks. The other words are checked too.
module buckets_proof #(
    parameter integer LANES       = 1,
    parameter integer SIDE        = 32,  // a power of two, above LANES
    parameter integer BUCKET_BITS = 24,
    parameter integer VALUE_BITS  = 16
) (
    input wire clk,
    input wire open, close, m_ready,
    input wire [11:0] new_mode,
    input wire [1:0] new_channels, update,
    input wire [31:0] new_frame, new_size,
    input wire [63:0] new_shapes,
    input wire [3:0] new_faults,
    input wire [2*BITS-1:0] rows,
    input wire [2*WORD_BITS-1:0] words,
    input wire [2*LANES*VALUE_BITS-1:0] values
);

  localparam integer BITS = $clog2(SIDE), WORD_BITS = BITS - $clog2(LANES), LABEL_BITS = 142;
  localparam integer HEADER = 0, FRAME = 1, SIZE = 2, SHAPE = 3, BUCKETS = 4, STATUS = 5;
  localparam integer IDLE = 6, PICK = 7, REWIND = 8, FINISH = 9;

  wire rst, started;
  free_reset u_reset (clk, rst, started);

  wire bank_free, clearing, m_user, m_last, m_valid;
  wire [31:0] m_data;

  starfold_buckets #(
      .LANES(LANES), .MAX_COLUMNS(SIDE), .MAX_ROWS(SIDE), .BUCKET_BITS(BUCKET_BITS),
          .VALUE_BITS(VALUE_BITS)
  ) dut (
      .clk_i(clk), .rst_i(rst), .bank_free_o(bank_free), .open_i(open), .mode_i(new_mode),
      .channels_i(new_channels), .frame_i(new_frame), .size_i(new_size), .shapes_i(new_shapes),
      .faults_i(new_faults), .close_i(close), .update_i(update), .row_i(rows), .column_i(words),
      .value_i(values), .m_tdata_o(m_data), .m_tuser_o(m_user), .m_tlast_o(m_last),
      .m_tvalid_o(m_valid), .m_tready_i(m_ready), .clearing_o(clearing)
  );

  stream_rules #(.BITS(34)) u_output (clk, rst, m_valid, m_ready, {m_user, m_last, m_data});

  (* anyconst *) reg channel, bank;
  (* anyconst *) reg [BITS-1:0] row, column;

  wire [WORD_BITS-1:0] word = column / LANES;
  wire [BITS-1:0] lane = column % LANES;

  `include "formal/buckets_probes.svh"

  // Packets opened, closed and sent, modulo 4; the low bit of each is a bank.
  reg [1:0] opened, closed, sent;
  reg [LABEL_BITS-1:0] label;
  reg [3:0] faults;
  reg [2:0] age;  // clocks since the chosen bank's packet was closed

  wire [1:0] summing = opened - closed, waiting = closed - sent, in_use = opened - sent;
  wire used = in_use == 2 || (in_use == 1 && sent[0] == bank);
  wire shut = waiting == 2 || (waiting == 1 && sent[0] == bank);
  wire sending = sent[0] == bank && !clearing && !state[IDLE];

  wire [11:0] mode;
  wire [1:0] channels;
  wire [31:0] frame, size;
  wire [63:0] shapes;
  assign {mode, channels, frame, size, shapes} = label;

  wire [31:0] shape = shapes[32*channel+:32];
  wire [BITS:0] width = shape[0+:BITS+1], height = shape[16+:BITS+1];
  wire word_is_inside = channels[channel] && row < height && column - lane < width;
  wire is_inside = word_is_inside && column < width;

  // The exact sum is `sum` plus some multiple of 2^BUCKET_BITS, which is not zero if `carried`.
  // Updates join it three clocks late, in step with the memory.
  wire lands = update[channel] && closed[0] == bank && rows[BITS*channel+:BITS] == row &&
      words[WORD_BITS*channel+:WORD_BITS] == word;
  wire [VALUE_BITS-1:0] value = values[VALUE_BITS*(LANES*channel+lane)+:VALUE_BITS];
  wire landed;
  wire [VALUE_BITS-1:0] landed_value;
  delay #(VALUE_BITS + 1, 3) u_landed (clk, rst, {lands, value}, {landed, landed_value});

  reg [BUCKET_BITS-1:0] sum;
  reg carried;

  wire [BUCKET_BITS+VALUE_BITS:0] total = sum + landed_value;
  wire [BUCKET_BITS-1:0] mask = ~({BUCKET_BITS{1'b1}} << mode[5:0]);
  wire overflows = carried || (sum & ~mask) != 0;
  wire [31:0] expected = overflows && mode[6] ? mask : sum & mask;

  always @(posedge clk) begin
    opened <= opened + open;
    closed <= closed + close;
    sent   <= sent + \dut.done ;
    if (opened[0] != bank) faults <= faults | new_faults;
    if (age != 7 && (shut || (close && closed[0] == bank))) age <= age + 1;
    if (landed) {carried, sum} <= {carried || total >> BUCKET_BITS != 0, total[BUCKET_BITS-1:0]};
    if (open && opened[0] == bank) begin
      label <= {new_mode, new_channels, new_frame, new_size, new_shapes};
      {faults, age, sum, carried} <= 0;
    end
    if (rst) {opened, closed, sent} <= 0;
  end

  function legal(input [63:0] sides);
    legal = sides[15:0] - 16'd1 < 16'(SIDE) && sides[31:16] - 16'd1 < 16'(SIDE) &&
        sides[47:32] - 16'd1 < 16'(SIDE) && sides[63:48] - 16'd1 < 16'(SIDE);
  endfunction

  always @* if (started) begin
    if (open) assume (bank_free && legal(new_shapes));
    if (close || update != 0) assume (summing != 0);
    if (lands) assume (word_is_inside);
  end

  // A bucket's place: the scan counts x, then y, through each channel in use, from the lowest.
  // Words then go through three stages in order, and `here` follows the chosen one.
  reg [BITS:0] x, y;
  reg [3:1] here;
  reg seen;

  wire issued = sending && state[BUCKETS] && scanned[channel] && x == column && y == row;

  always @(posedge clk) begin
    if (advance && state[BUCKETS])
      {x, y} <= x + 1'b1 == scan_width ? {{BITS + 1{1'b0}}, y + 1'b1} : {x + 1'b1, y};
    if (advance && state[REWIND]) {x, y} <= 0;
    if (advance) {seen, here} <= {seen || here[3], here[2:1], issued};
    if (rst || state[IDLE]) {seen, here} <= 0;
  end

  // Each word is checked as it goes to the output's register slice, which has its own proof.
  wire [5:0] made;
  wire made_here;
  wire [31:0] wanted, data = \dut.data ;
  wire [3:0] faults_before;
  delay #(4) u_faults (clk, rst, faults, faults_before);
  delay #(39) u_made (
      clk, rst,
      {
        sending && advance ? {kind3, here[3]} : 7'd0,
        kind3[HEADER] ? {20'h53461, mode} : kind3[FRAME] ? frame : kind3[SIZE] ? size :
        kind3[SHAPE] ? shapes[32*scanned[1]+:32] : kind3[BUCKETS] ? expected :
            {28'd0, faults_before}
      },
      {made, made_here, wanted}
  );

  always @* if (started) begin
    if (made != 0)
      word_is_framed: assert ({\dut.valid , \dut.first , \dut.last } ==
          {1'b1, made[HEADER], made[STATUS]});
    if (made[SHAPE:HEADER] != 0) labels_are_as_opened: assert (data == wanted);
    if (made_here) bucket_is_its_sum: assert (made[BUCKETS] && data == wanted);
    if (made[STATUS]) begin
      bucket_left_if_inside: assert (seen == is_inside);
      faults_are_reported: assert (data[3:0] == wanted[3:0]);
      if (is_inside && overflows) overflow_is_reported: assert (data[4] && data[8+channel]);
    end

    sum_carries_and_leaves: cover (made_here && carried && in_use == 2);
  end

  `include "formal/buckets_invariants.svh"

endmodule
