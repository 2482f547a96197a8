// For buckets_proof: when each word of a packet is due, and when a bank is free.

// Packets opened, closed and sent, modulo 4; the low bit of each is a bank.
reg [1:0] opened, closed, sent;
reg label_moves;

wire [1:0] summing = opened - closed, waiting = closed - sent, in_use = opened - sent;
wire label_waits = in_use == 2 || (in_use == 1 && label_moves);

// A packet is three labels; for each of its channels, from the lowest, a shape and then buckets by
// x and by y; and a status. Reset starts a scan of everything that sends nothing. A word is offered
// four steps after its phase, and there is a step whenever the register slice has room.
localparam integer HEADER = 0, FRAME = 1, SIZE = 2, SHAPE = 3, BUCKETS = 4, STATUS = 5;
localparam integer IDLE = 6, PICK = 7, REWIND = 8, FINISH = 9;

reg [3:0] phase;
reg clearing;
reg [1:0] pending, scanned, scanned2, scanned3;
reg [BITS:0] x, y;
reg [STATUS:HEADER] kind1, kind2, kind3, kind4;

wire [FINISH:HEADER] state = 1 << phase;
wire [1:0] front_channels = \dut.front_q [129:128];
wire [63:0] front_shapes = \dut.front_q [63:0];
wire [31:0] scan_shape = clearing ? {2{16'(SIDE)}} : front_shapes[32*scanned[1]+:32];
wire [BITS:0] scan_width = scan_shape[0+:BITS+1], scan_height = scan_shape[16+:BITS+1];
wire done = advance && kind3[STATUS];

always @(posedge clk) begin
  opened <= opened + open_i;
  closed <= closed + close_i;
  sent <= sent + done;
  label_moves <= open_i || done;

  if (advance) begin
    case (phase)
      IDLE: if (waiting != 0 && in_use > label_waits) phase <= HEADER;
      HEADER: {phase, pending} <= {4'(FRAME), front_channels};
      FRAME: phase <= SIZE;
      SIZE: phase <= PICK;
      PICK: begin
        phase <= clearing ? IDLE : pending != 0 ? SHAPE : STATUS;
        {scanned, pending} <= pending == 3 ? {2'd1, 2'd2} : {pending, 2'd0};
        clearing <= 0;
      end
      SHAPE: phase <= REWIND;
      REWIND: {phase, x, y} <= {4'(BUCKETS), {2 * BITS + 2{1'b0}}};
      BUCKETS:
        if (x + 1 < scan_width) x <= x + 1;
        else if (y + 1 < scan_height) {x, y} <= {{BITS + 1{1'b0}}, y + 1'b1};
        else phase <= PICK;
      STATUS: phase <= FINISH;
      default: if (done) phase <= IDLE;
    endcase
    {kind4, kind3, kind2, kind1} <= {kind3, kind2, kind1, clearing ? 6'd0 : state[STATUS:HEADER]};
    {scanned3, scanned2} <= {scanned2, scanned};
  end

  if (rst) begin
    {opened, closed, sent, pending, kind1, kind2, kind3, kind4} <= 0;
    {phase, clearing, scanned} <= {4'(REWIND), 1'b1, 2'b11};
  end
end
