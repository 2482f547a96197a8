// For core_proof: every input of every part, and every output pin, carries what it should.
wire status_leaves = m_axis_tvalid && m_axis_tready && m_axis_tlast;
wire [BEAT_BITS+5:0] framed = {
  `FRAMER.open_o, `FRAMER.close_o, `FRAMER.valid_o, `FRAMER.sof_o, `FRAMER.sol_o, `FRAMER.eol_o,
  `FRAMER.pixels_o
};

always @* if (started) begin
  reset_reaches_every_part: assert ({6{rst}} ==
      {`BUS.rst_i, `REGISTERS.rst_i, `FRAMER.rst_i, `FOLD0.rst_i , `FOLD1.rst_i , `STORE.rst_i});

  // The pins.
  bus_hears_the_master: assert (
      {`BUS.awaddr_i, `BUS.awvalid_i, `BUS.wdata_i, `BUS.wstrb_i, `BUS.wvalid_i, `BUS.bready_i} ==
      {s_axil_awaddr, s_axil_awvalid, s_axil_wdata, s_axil_wstrb, s_axil_wvalid, s_axil_bready} &&
      {`BUS.araddr_i, `BUS.arvalid_i, `BUS.rready_i} ==
      {s_axil_araddr, s_axil_arvalid, s_axil_rready});
  master_hears_the_bus: assert (
      {s_axil_awready, s_axil_wready, s_axil_bresp, s_axil_bvalid} ==
      {`BUS.awready_o, `BUS.wready_o, `BUS.bresp_o, `BUS.bvalid_o} &&
      {s_axil_arready, s_axil_rdata, s_axil_rresp, s_axil_rvalid} ==
      {`BUS.arready_o, `BUS.rdata_o, `BUS.rresp_o, `BUS.rvalid_o});
  video_reaches_the_framer: assert (
      {`FRAMER.s_tdata_i, `FRAMER.s_tuser_i, `FRAMER.s_tlast_i, `FRAMER.s_tvalid_i} ==
      {s_axis_tdata[BEAT_BITS-1:0], s_axis_tuser, s_axis_tlast, s_axis_tvalid} &&
      s_axis_tready == `FRAMER.s_tready_o);
  packets_reach_the_pins: assert (
      {m_axis_tdata, m_axis_tuser, m_axis_tlast, m_axis_tvalid} ==
      {`STORE.m_tdata_o, `STORE.m_tuser_o, `STORE.m_tlast_o, `STORE.m_tvalid_o} &&
      `STORE.m_tready_i == m_axis_tready);
  interrupt_reaches_its_pin: assert (irq == `REGISTERS.irq_o);

  // Control.
  registers_hear_the_bus: assert (
      {`REGISTERS.reg_active_i, `REGISTERS.reg_write_i, `REGISTERS.reg_refused_i} ==
      {`BUS.reg_active_o, `BUS.reg_write_o, `BUS.reg_refused_o} &&
      {`REGISTERS.reg_index_i, `REGISTERS.reg_wdata_i} == {`BUS.reg_index_o, `BUS.reg_wdata_o});
  bus_hears_the_registers: assert (
      {`BUS.reg_legal_i, `BUS.reg_rdata_i} == {`REGISTERS.reg_legal_o, `REGISTERS.reg_rdata_o});
  windows_are_shut: assert ({`REGISTERS.window_legal_i, `REGISTERS.window_rdata_i} == 0);
  writes_wait_for_the_sampling: assert (
      `BUS.reg_hold_i == `FRAMER.hold_o && `FRAMER.sampled_i == `FOLD0.open_i );
  framer_has_its_settings: assert (
      {`FRAMER.drop_i, `FRAMER.enable_i, `FRAMER.coadd_i, `FRAMER.size_i} ==
      {`REGISTERS.control, `REGISTERS.coadd, `REGISTERS.size});
  folds_have_their_settings: assert (
      {`FOLD1.enable_i , `FOLD0.enable_i , `FOLD1.moduli_i , `FOLD0.moduli_i } ==
      {`REGISTERS.mode[9:8], `REGISTERS.moduli});
  store_has_its_labels: assert (
      {`STORE.mode_i, `STORE.channels_i, `STORE.size_i, `STORE.shapes_i, `STORE.frame_i} ==
      {`REGISTERS.mode, `REGISTERS.mode[9:8], `REGISTERS.size, `REGISTERS.moduli,
          `REGISTERS.frames});

  // Reports.
  registers_hear_the_framer: assert (
      {`REGISTERS.summing_i, `REGISTERS.frame_i, `REGISTERS.stalled_i, `REGISTERS.dropped_i} ==
      {`FRAMER.summing_o, `FRAMER.frame_o, `FRAMER.stalled_o, `FRAMER.dropped_o} &&
      `REGISTERS.faults_i == `FRAMER.faults_o);
  registers_hear_the_store: assert (
      {`REGISTERS.clearing_i, `REGISTERS.busy_i, `REGISTERS.sent_i} ==
      {`STORE.clearing_o, `STORE.busy_o, status_leaves} &&
      (!status_leaves || `REGISTERS.sent_status_i == m_axis_tdata[4:0]));

  // Video.
  framer_and_store_agree: assert ({`FRAMER.bank_free_i, `STORE.open_i, `STORE.faults_i} ==
      {`STORE.bank_free_o, `FRAMER.open_o, `FRAMER.faults_o});
  folds_hear_the_framer: assert ({2{framed}} == {
    `FOLD0.open_i , `FOLD0.close_i , `FOLD0.valid_i , `FOLD0.sof_i , `FOLD0.sol_i , `FOLD0.eol_i ,
    `FOLD0.pixels_i ,
    `FOLD1.open_i , `FOLD1.close_i , `FOLD1.valid_i , `FOLD1.sof_i , `FOLD1.sol_i , `FOLD1.eol_i ,
    `FOLD1.pixels_i
  });
  store_hears_the_folds: assert ({2{`STORE.close_i}} == {`FOLD1.close_o , `FOLD0.close_o } &&
      {`STORE.update_i, `STORE.row_i, `STORE.column_i, `STORE.value_i} == {
    `FOLD1.update_o , `FOLD0.update_o , `FOLD1.row_o , `FOLD0.row_o ,
    `FOLD1.column_o , `FOLD0.column_o , `FOLD1.values_o , `FOLD0.values_o
  });
end
