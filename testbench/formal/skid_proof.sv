// The register slice obeys AXI, and every word comes out once, unchanged and in order.
module skid_proof (
    input wire       clk,
    input wire       rst,
    input wire [7:0] s_data,
    input wire       s_valid,
    input wire       m_ready
);

  wire started, s_ready, m_valid;
  wire [7:0] m_data;

  first_reset u_reset (clk, rst, started);
  starfold_skid dut (clk, rst, s_data, s_valid, s_ready, m_data, m_valid, m_ready);
  stream_rules #(.BITS(8)) u_output (clk, rst, m_valid, m_ready, m_data);

  (* keep *) wire [9:0] observed = {s_ready, m_valid, m_valid ? m_data : 8'd0};

  (* hierconn *) wire [7:0] \dut.spare_q ;

  // The words are numbered on each side, and the one with the chosen number is remembered.
  (* anyconst *) reg [1:0] chosen;
  reg [1:0] entered, left;
  reg [7:0] word;

  always @(posedge clk) begin
    if (s_valid && s_ready && entered == chosen) word <= s_data;
    entered <= rst ? 0 : entered + (s_valid && s_ready);
    left    <= rst ? 0 : left + (m_valid && m_ready);
  end

  wire [1:0] held = entered - left, second = left + 2'd1;

  always @* if (started) begin
    never_three_words: assert (held <= 2);
    offers_what_it_holds: assert (m_valid == (held != 0));
    ready_unless_full: assert (s_ready == (held != 2));
    if (held != 0 && left == chosen) word_is_unchanged: assert (m_data == word);
    if (held == 2 && second == chosen) spare_is_unchanged: assert (\dut.spare_q == word);

    full_and_moving: cover (held == 2 && m_ready && second == chosen);
  end

endmodule
