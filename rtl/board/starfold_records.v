`timescale 1ns / 1ps
`default_nettype none

// Sends answers, star lists and packets to the host, in that order of priority, a word at a time.
// A record is five bytes of seven bits: its kind and the word, most significant first. Only its
// first byte has the top bit set, so a host can start to listen at any time.
module starfold_records (
    input  wire        clk_i,
    input  wire        rst_i,

    input  wire [31:0] answer_i,
    input  wire        answers_write_i,
    input  wire        answer_valid_i,
    output wire        answer_ready_o,

    // Two streams, each {star lists, packets}. One that is not to be sent is discarded at full
    // speed. The choice is taken up between packets.
    input  wire [1:0]  send_i,
    input  wire [63:0] s_tdata_i,
    input  wire [1:0]  s_tlast_i,
    input  wire [1:0]  s_tvalid_i,
    output reg  [1:0]  s_tready_o,

    output wire [7:0]  byte_o,
    output wire        byte_valid_o,
    input  wire        byte_ready_i
);

  localparam [1:0] ANSWER = 2'd0, PACKET = 2'd1, STARS = 2'd2;

  reg [1:0]  sending_q, inside_q;
  reg [2:0]  granted_q;  // one-hot, for one clock: {star lists, packets, answer}
  reg [34:0] record_q;
  reg [4:0]  bytes_q;    // a one for each byte still to go
  reg        shift_q;

  wire [1:0] moving  = s_tvalid_i & s_tready_o;
  wire [1:0] between = (moving & s_tlast_i) | (~s_tvalid_i & ~inside_q);
  wire [1:0] sending = (between & send_i) | (~between & sending_q);
  wire [1:0] waiting = s_tvalid_i & sending_q;
  wire [2:0] grant   = bytes_q[0] || granted_q != 0 ? 3'b000 :
                       answer_valid_i ? 3'b001 : waiting[1] ? 3'b100 : {1'b0, waiting[0], 1'b0};

  assign answer_ready_o = granted_q[0];
  assign byte_o         = {bytes_q[4], record_q[34:28]};
  assign byte_valid_o   = bytes_q[0];

  always @(posedge clk_i) begin
    inside_q   <= (moving & ~s_tlast_i) | (~moving & inside_q);
    sending_q  <= sending;
    granted_q  <= grant;
    s_tready_o <= grant[2:1] | ~sending;

    // A byte takes many clocks to send, so the next one need not be ready at once.
    shift_q <= byte_valid_o && byte_ready_i;
    if (granted_q != 0) begin
      record_q <= granted_q[0] ? {ANSWER, answers_write_i, answer_i} :
                  granted_q[1] ? {PACKET, s_tlast_i[0], s_tdata_i[31:0]} :
                                 {STARS, s_tlast_i[1], s_tdata_i[63:32]};
      bytes_q  <= 5'b11111;
    end else if (shift_q) begin
      record_q <= record_q << 7;
      bytes_q  <= bytes_q >> 1;
    end

    if (rst_i) begin
      sending_q <= 2'b11;
      {inside_q, granted_q, s_tready_o, bytes_q, shift_q} <= 0;
    end
  end

endmodule

`default_nettype wire
