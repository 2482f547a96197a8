`timescale 1ns / 1ps
`default_nettype none

// A register slice for a valid/ready stream: one word a clock, with every output, ready
// included, from a register. Ready is high exactly when the spare register is empty.
module starfold_skid #(
    parameter integer BITS = 8
) (
    input wire clk_i,
    input wire rst_i,

    input  wire [BITS-1:0] s_data_i,
    input  wire            s_valid_i,
    output reg             s_ready_o,

    output reg  [BITS-1:0] m_data_o,
    output reg             m_valid_o,
    input  wire            m_ready_i
);

  reg [BITS-1:0] spare_q;

  wire advance = !m_valid_o || m_ready_i;

  always @(posedge clk_i) begin
    if (s_ready_o) spare_q <= s_data_i;
    if (advance) m_data_o <= s_ready_o ? s_data_i : spare_q;

    m_valid_o <= !advance || s_valid_i || !s_ready_o;
    s_ready_o <= advance || (s_ready_o && !s_valid_i);
    if (rst_i) begin
      m_valid_o <= 1'b0;
      s_ready_o <= 1'b1;
    end
  end

endmodule

`default_nettype wire
