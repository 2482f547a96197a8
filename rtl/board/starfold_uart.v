`timescale 1ns / 1ps
`default_nettype none

// A serial port: eight data bits, no parity, one stop bit.
module starfold_uart #(
    parameter integer CLOCKS_PER_BIT = 12
) (
    input  wire       clk_i,
    input  wire       rst_i,

    input  wire       rx_i,        // asynchronous
    output reg  [7:0] rx_data_o,
    output reg        rx_valid_o,  // a pulse
    output reg        rx_error_o,  // a pulse, for a byte without its stop bit

    output reg        tx_o,
    input  wire [7:0] tx_data_i,
    input  wire       tx_valid_i,
    output reg        tx_ready_o
);

  // The timers run down to -1, so that their signs are their ticks.
  localparam integer TOP = $clog2(CLOCKS_PER_BIT);
  localparam integer WHOLE_BIT = CLOCKS_PER_BIT - 2, HALF_BIT = CLOCKS_PER_BIT / 2 - 2;

  (* ASYNC_REG = "true" *) reg [2:0] rx_q;
  reg [TOP:0] rx_timer_q, tx_timer_q;
  reg [9:0]   rx_bit_q;  // one-hot, from the start bit to the stop bit
  reg         receiving_q;

  wire rx      = rx_q[1];
  wire rx_tick = receiving_q && rx_timer_q[TOP];

  always @(posedge clk_i) begin
    rx_q       <= {rx_q[1:0], rx_i};
    rx_timer_q <= rx_tick ? WHOLE_BIT[TOP:0] : rx_timer_q - 1'b1;
    rx_valid_o <= rx_tick && rx_bit_q[9] && rx;
    rx_error_o <= rx_tick && rx_bit_q[9] && !rx;
    if (!receiving_q) begin
      receiving_q <= rx_q[2] && !rx;
      rx_timer_q  <= HALF_BIT[TOP:0];
      rx_bit_q    <= 10'd1;
    end else if (rx_tick) begin
      // A start bit that is over by its middle was a glitch.
      receiving_q <= !rx_bit_q[9] && !(rx_bit_q[0] && rx);
      rx_bit_q    <= rx_bit_q << 1;
      if (!rx_bit_q[9]) rx_data_o <= {rx, rx_data_o[7:1]};
    end
    if (rst_i) {rx_q, receiving_q, rx_valid_o, rx_error_o} <= 6'd0;
  end

  reg [8:0] tx_bits_q;  // those still to send, below the stop bit

  always @(posedge clk_i) begin
    tx_timer_q <= tx_ready_o || tx_timer_q[TOP] ? WHOLE_BIT[TOP:0] : tx_timer_q - 1'b1;
    if (tx_ready_o) begin
      tx_bits_q  <= {1'b1, tx_data_i};
      tx_o       <= !tx_valid_i;
      tx_ready_o <= !tx_valid_i;
    end else if (tx_timer_q[TOP]) begin
      tx_bits_q  <= tx_bits_q >> 1;
      tx_o       <= tx_bits_q[0] || tx_bits_q == 0;
      tx_ready_o <= tx_bits_q == 0;
    end
    if (rst_i) {tx_o, tx_ready_o} <= 2'b11;
  end

endmodule

`default_nettype wire
