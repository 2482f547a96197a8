`timescale 1ns / 1ps
`default_nettype none

// Carries out the host's reads and writes, on the core's AXI4-Lite port or on the board's own
// two registers. Only a command's first byte has its top bit set, so a lost byte spoils one
// command and no more.
module starfold_commands (
    input  wire        clk_i,
    input  wire        rst_i,

    input  wire [7:0]  byte_i,
    input  wire        byte_valid_i,
    input  wire        byte_error_i,

    // Every strobe is set, and every response is taken at once.
    output wire [7:0]  address_o,
    output wire [31:0] wdata_o,
    output reg         awvalid_o,
    input  wire        awready_i,
    output reg         wvalid_o,
    input  wire        wready_i,
    input  wire [1:0]  bresp_i,
    input  wire        bvalid_i,
    output reg         arvalid_o,
    input  wire        arready_i,
    input  wire [31:0] rdata_i,
    input  wire        rvalid_i,

    output wire [31:0] answer_o,  // what was read, or the response to a write
    output reg         answers_write_o,
    output wire        answer_valid_o,
    input  wire        answer_ready_i,

    input  wire        overrun_i,
    output reg  [1:0]  send_o     // {star lists, packets}
);

  localparam [5:0] REG_CONTROL = 6'h04, REG_SEND = 6'h1C, REG_FLAGS = 6'h1D;
  localparam integer CONTROL_DROP = 1;
  localparam [1:0] OKAY = 2'b00, SLVERR = 2'b10;

  localparam [2:0] IDLE = 3'd0, DATA = 3'd1, DECODE = 3'd2, ISSUE = 3'd3, WAIT = 3'd4,
                   ANSWER = 3'd5;

  reg [2:0]  state_q;
  reg [5:0]  index_q;
  reg [31:0] word_q;
  reg [2:0]  bytes_q;
  reg        is_send_q, is_flags_q, fits_send_q;
  reg [1:0]  flags_q;  // {serial error, overrun}

  wire listening = state_q == IDLE || state_q == DATA;
  wire starts    = byte_valid_i && byte_i[7];
  wire continues = byte_valid_i && !byte_i[7];
  wire misheard  = byte_error_i || (starts && state_q != IDLE) || (continues && state_q != DATA);

  assign address_o      = {index_q, 2'b00};
  assign wdata_o        = word_q;
  assign answer_o       = word_q;
  assign answer_valid_o = state_q == ANSWER;

  always @(posedge clk_i) begin
    if (awready_i) awvalid_o <= 1'b0;
    if (wready_i) wvalid_o <= 1'b0;
    if (arready_i) arvalid_o <= 1'b0;

    case (state_q)
      DATA: if (byte_error_i) begin
        state_q <= IDLE;
      end else if (continues) begin
        word_q  <= {word_q[24:0], byte_i[6:0]};
        bytes_q <= bytes_q + 1'b1;
        if (bytes_q[2]) state_q <= DECODE;
      end
      DECODE: begin
        // A camera cannot be held back.
        if (index_q == REG_CONTROL) word_q[CONTROL_DROP] <= 1'b1;
        is_send_q   <= index_q == REG_SEND;
        is_flags_q  <= index_q == REG_FLAGS;
        fits_send_q <= word_q[31:2] == 0;
        state_q     <= ISSUE;
      end
      ISSUE: if (!is_send_q && !is_flags_q) begin
        {awvalid_o, wvalid_o, arvalid_o} <= answers_write_o ? 3'b110 : 3'b001;
        state_q <= WAIT;
      end else begin
        if (answers_write_o && is_send_q && fits_send_q) send_o <= word_q[1:0];
        if (answers_write_o && is_flags_q) flags_q <= flags_q & ~word_q[1:0];
        if (answers_write_o) word_q <= {30'd0, is_flags_q || fits_send_q ? OKAY : SLVERR};
        else word_q <= {30'd0, is_send_q ? send_o : flags_q};
        state_q <= ANSWER;
      end
      WAIT: if (bvalid_i || rvalid_i) begin
        word_q  <= answers_write_o ? {30'd0, bresp_i} : rdata_i;
        state_q <= ANSWER;
      end
      ANSWER:  if (answer_ready_i) state_q <= IDLE;
      default: ;
    endcase

    if (listening && starts) begin
      {answers_write_o, index_q} <= byte_i[6:0];
      bytes_q <= 3'd0;
      state_q <= byte_i[6] ? DATA : DECODE;
    end

    // An event wins over a clear in the same clock, so that none is lost.
    if (overrun_i) flags_q[0] <= 1'b1;
    if (misheard) flags_q[1] <= 1'b1;

    if (rst_i) begin
      state_q <= IDLE;
      send_o  <= 2'b11;
      {awvalid_o, wvalid_o, arvalid_o, flags_q} <= 5'd0;
    end
  end

endmodule

`default_nettype wire
