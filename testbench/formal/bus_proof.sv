// The AXI4-Lite slave with the register map behind it. The bus rules hold, every access is
// answered promptly, no traffic can make a setting illegal, and a setting changes only by a write
// that is answered OKAY, never while the framer holds writes off.
module bus_proof (
    input wire clk,
    input wire [7:0] awaddr, araddr,
    input wire [31:0] wdata,
    input wire [3:0] wstrb,
    input wire awvalid, wvalid, bready, arvalid, rready,
    input wire hold
);

  wire rst, started;
  free_reset u_reset (clk, rst, started);

  wire awready, wready, bvalid, arready, rvalid, active, write, refused, legal;
  wire [1:0] bresp, rresp;
  wire [5:0] index;
  wire [11:0] mode, coadd;
  wire [31:0] rdata, data, answer, size;
  wire [63:0] moduli;

  starfold_axil dut (
      .clk_i(clk), .rst_i(rst),
      .awaddr_i(awaddr), .awvalid_i(awvalid), .awready_o(awready),
      .wdata_i(wdata), .wstrb_i(wstrb), .wvalid_i(wvalid), .wready_o(wready),
      .bresp_o(bresp), .bvalid_o(bvalid), .bready_i(bready),
      .araddr_i(araddr), .arvalid_i(arvalid), .arready_o(arready),
      .rdata_o(rdata), .rresp_o(rresp), .rvalid_o(rvalid), .rready_i(rready),
      .reg_index_o(index), .reg_wdata_o(data), .reg_write_o(write), .reg_refused_o(refused),
      .reg_active_o(active), .reg_hold_i(hold), .reg_legal_i(legal), .reg_rdata_i(answer)
  );

  starfold_registers u_registers (
      .clk_i(clk), .rst_i(rst),
      .reg_index_i(index), .reg_wdata_i(data), .reg_write_i(write), .reg_refused_i(refused),
      .reg_legal_o(legal), .reg_rdata_o(answer), .window_legal_i(2'd0), .window_rdata_i(64'd0),
      .reg_active_i(active), .size_o(size), .mode_o(mode), .coadd_o(coadd), .moduli_o(moduli),
      .clearing_i(1'b0), .busy_i(1'b0), .summing_i(1'b0), .frame_i(1'b0), .stalled_i(1'b0),
      .dropped_i(1'b0), .faults_i(4'd0), .sent_i(1'b0), .sent_status_i(5'd0)
  );

  stream_rules #(.BITS(8), .ASSUMED(1)) u_aw (clk, rst, awvalid, awready, awaddr);
  stream_rules #(.BITS(36), .ASSUMED(1)) u_w (clk, rst, wvalid, wready, {wstrb, wdata});
  stream_rules #(.BITS(8), .ASSUMED(1)) u_ar (clk, rst, arvalid, arready, araddr);
  stream_rules #(.BITS(2)) u_b (clk, rst, bvalid, bready, bresp);
  stream_rules #(.BITS(34)) u_r (clk, rst, rvalid, rready, {rresp, rdata});

  (* hierconn *) wire \dut.idle_q , \dut.writing_q , \dut.commit_q , \dut.allowed_q ;
  (* hierconn *) wire [2:0] \dut.step_q ;

  // Requests that were taken and are not yet answered.
  reg write_owed, read_owed, written;
  reg [2:0] waited;
  reg [37:0] request;
  reg [119:0] settings_before;
  reg may_change = 1;

  wire [119:0] settings = {size, mode, coadd, moduli};

  always @(posedge clk) begin
    if (awvalid && awready) {write_owed, written, request} <= {2'b10, awaddr[7:2], wdata};
    if (write) written <= 1;
    if (bvalid && bready) write_owed <= 0;
    if (arvalid && arready) read_owed <= 1;
    if (rvalid && rready) read_owed <= 0;
    waited <= (write_owed || read_owed) && !bvalid && !rvalid ? waited + !hold : 0;
    if (rst) {write_owed, read_owed, waited} <= 0;
    settings_before <= settings;
    may_change <= rst || (write && !hold);
  end

  function in_range(input [31:0] xy, input [15:0] low, input [15:0] high);
    in_range = xy[15:0] >= low && xy[15:0] <= high && xy[31:16] >= low && xy[31:16] <= high;
  endfunction

  always @* if (started) begin
    address_and_data_go_together: assert (awready == wready && (!awready || (awvalid && wvalid)));
    one_access_at_a_time: assert (awready + arready + write_owed + read_owed <= 1);
    if (bvalid) write_was_asked_for: assert (write_owed);
    if (rvalid) read_was_asked_for: assert (read_owed);
    answers_promptly: assert (waited <= 3);
    if (write_owed) write_is_as_asked: assert ({index, data} == request);
    if (write) writes_once: assert (write_owed && !written);
    if (bvalid) okay_means_written: assert (bresp == (written ? 2'b00 : 2'b10));

    settings_stand_still: assert (may_change || settings == settings_before);
    size_is_legal: assert (in_range(size, 1, 1024));
    moduli_are_legal: assert (in_range(moduli[31:0], 2, 32) && in_range(moduli[63:32], 2, 32));
    mode_is_legal: assert (mode[5:0] >= 1 && mode[5:0] <= 24 && mode[9:8] != 0 && !mode[11:10] &&
        !mode[7]);
    coadd_is_legal: assert (coadd != 0);

    moduli_written: cover (bvalid && moduli[63:32] == 32'h0002_0020);
    write_refused: cover (bvalid && bresp == 2'b10);
    identity_read: cover (rvalid && rdata == 32'h5346_0001);
  end

  // What the induction needs to know of the slave's state.
  wire [6:0] phases = {\dut.step_q , \dut.commit_q , refused, bvalid, rvalid};
  wire legal_data = index == 8 ? in_range(data, 1, 1024) : index == 10 ? data[11:0] != 0 :
      index == 9 ? data[5:0] >= 1 && data[5:0] <= 24 && data[9:8] != 0 :
      index == 12 || index == 13 ? in_range(data, 2, 32) : 1;

  always @* if (started) begin
    one_phase: assert ($onehot({phases, \dut.idle_q }));
    first_phase: assert ({awready, arready} == (\dut.step_q [0] ?
        {\dut.writing_q , !\dut.writing_q } : 0));
    owed_by_phase: assert ({write_owed, read_owed} ==
        (\dut.idle_q || \dut.step_q [0] ? 0 : {\dut.writing_q , !\dut.writing_q }));
    if (refused) refusal_writes_nothing: assert (!\dut.allowed_q && !written);
    if (bvalid || rvalid) answer_by_phase: assert (bvalid == \dut.writing_q );
    wait_by_phase: assert (bvalid || rvalid || waited <= (\dut.step_q [1] ? 0 :
        \dut.step_q [2] ? 1 : 2));
    if (\dut.commit_q )
      commit_is_legal: assert (\dut.allowed_q && legal_data && write_owed && !written);
  end

endmodule
