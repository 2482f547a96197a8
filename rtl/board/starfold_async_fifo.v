`timescale 1ns / 1ps
`default_nettype none

// A queue between two unrelated clocks. Only Gray-coded pointers cross, each through two
// registers. The writer's reset is asynchronous, as its clock may be stopped; both resets must
// start together.
module starfold_async_fifo #(
    parameter integer BITS         = 18,
    parameter integer ADDRESS_BITS = 8   // at least 2
) (
    input  wire            write_clk_i,
    input  wire            write_rst_i,
    input  wire            write_i,  // ignored when full
    input  wire [BITS-1:0] write_data_i,
    output reg             full_o,

    input  wire            read_clk_i,
    input  wire            read_rst_i,
    output reg  [BITS-1:0] m_data_o,
    output reg             m_valid_o,
    input  wire            m_ready_i
);

  localparam integer TOP = ADDRESS_BITS;  // a pointer's extra bit tells full from empty
  localparam [TOP:0] ONE = 1, HALF_TURN = 3 << (TOP - 1);  // the latter in Gray code

  function [TOP:0] gray(input [TOP:0] count);
    gray = count ^ (count >> 1);
  endfunction

  reg [BITS-1:0] words[0:(1 << ADDRESS_BITS) - 1];

  // Each side counts one ahead of its pointer, which keeps the adder out of the comparison.
  reg [TOP:0]   write_next_q, write_gray_q, read_next_q, read_gray_q;
  reg [TOP-1:0] write_address_q, read_address_q;
  (* ASYNC_REG = "true" *) reg [TOP:0] read_crossing_q, read_seen_q, write_crossing_q, write_seen_q;

  wire writing = write_i && !full_o;

  always @(posedge write_clk_i) if (writing) words[write_address_q] <= write_data_i;

  always @(posedge write_clk_i or posedge write_rst_i) begin
    if (write_rst_i) begin
      write_next_q <= ONE;
      {write_gray_q, write_address_q, read_crossing_q, read_seen_q, full_o} <= 0;
    end else begin
      {read_seen_q, read_crossing_q} <= {read_crossing_q, read_gray_q};
      if (writing) begin
        write_next_q    <= write_next_q + 1'b1;
        write_gray_q    <= gray(write_next_q);
        write_address_q <= write_next_q[TOP-1:0];
      end
      full_o <= (writing ? gray(write_next_q) : write_gray_q) == (read_seen_q ^ HALF_TURN);
    end
  end

  reg  empty_q;
  wire reading = !empty_q && (!m_valid_o || m_ready_i);

  always @(posedge read_clk_i) begin
    {write_seen_q, write_crossing_q} <= {write_crossing_q, write_gray_q};
    if (reading) begin
      m_data_o       <= words[read_address_q];
      read_next_q    <= read_next_q + 1'b1;
      read_gray_q    <= gray(read_next_q);
      read_address_q <= read_next_q[TOP-1:0];
    end
    empty_q   <= reading ? gray(read_next_q) == write_seen_q : read_gray_q == write_seen_q;
    m_valid_o <= reading || (m_valid_o && !m_ready_i);
    if (read_rst_i) begin
      read_next_q <= ONE;
      empty_q     <= 1'b1;
      {read_gray_q, read_address_q, write_crossing_q, write_seen_q, m_valid_o} <= 0;
    end
  end

endmodule

`default_nettype wire
