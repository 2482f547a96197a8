#include <Vcore_full_pins.h>
#include <Vcore_plain_pins.h>

#include <algorithm>

#include "system/builds.hpp"
#include "system/model_context.hpp"
#include "system/pin_modules.hpp"
#include "system/waveform.hpp"

namespace starfold::cosim {
namespace {

template <class Model>
void bind_pins(Model& core, CoreSignals& to) {
  core.aclk(to.aclk);
  core.aresetn(to.aresetn);
  core.irq(to.irq);

  core.s_axis_tdata(to.video.data);
  core.s_axis_tuser(to.video.user);
  core.s_axis_tlast(to.video.last);
  core.s_axis_tvalid(to.video.valid);
  core.s_axis_tready(to.video.ready);

  core.m_axis_tdata(to.buckets.data);
  core.m_axis_tuser(to.buckets.user);
  core.m_axis_tlast(to.buckets.last);
  core.m_axis_tvalid(to.buckets.valid);
  core.m_axis_tready(to.buckets.ready);

  core.m_axis_stars_tdata(to.stars.data);
  core.m_axis_stars_tuser(to.stars.user);
  core.m_axis_stars_tlast(to.stars.last);
  core.m_axis_stars_tvalid(to.stars.valid);
  core.m_axis_stars_tready(to.stars.ready);

  core.s_axil_awaddr(to.registers.awaddr);
  core.s_axil_awvalid(to.registers.awvalid);
  core.s_axil_awready(to.registers.awready);
  core.s_axil_wdata(to.registers.wdata);
  core.s_axil_wstrb(to.registers.wstrb);
  core.s_axil_wvalid(to.registers.wvalid);
  core.s_axil_wready(to.registers.wready);
  core.s_axil_bresp(to.registers.bresp);
  core.s_axil_bvalid(to.registers.bvalid);
  core.s_axil_bready(to.registers.bready);
  core.s_axil_araddr(to.registers.araddr);
  core.s_axil_arvalid(to.registers.arvalid);
  core.s_axil_arready(to.registers.arready);
  core.s_axil_rdata(to.registers.rdata);
  core.s_axil_rresp(to.registers.rresp);
  core.s_axil_rvalid(to.registers.rvalid);
  core.s_axil_rready(to.registers.rready);
}

/// Between calls, time stands just before a falling edge.
class PinSystem final : public System {
 public:
  template <class Model>
  PinSystem(std::type_identity<Model> /*model*/, Agents& agents, const std::optional<Trace>& trace)
      : agents_(agents) {
    context_.traceEverOn(trace.has_value());
    auto core = std::make_unique<Model>("core");
    bind_pins(*core, signals_);
    sc_core::sc_start(half_period_);
    if (trace) waveform_.emplace(*trace).attach(*core);
    core_ = std::move(core);
  }
  ~PinSystem() override { select(); }

  void advance(std::uint64_t cycles) override {
    select();
    const std::uint64_t end = agents_.cycle + cycles;
    if (waveform_) {
      const Trace& trace = waveform_->trace();
      run_to(std::min(end, std::max<std::uint64_t>(trace.first_cycle, 1) - 1));
      while (agents_.cycle < std::min(end, trace.last_cycle)) record_cycle();
    }
    run_to(end);
    agents_.irq = signals_.irq.read();
  }

  void save_trace() override {
    if (waveform_) waveform_->save();
  }

 private:
  void select() {
    kernel_.select();
    context_.select();
  }

  void run_to(std::uint64_t cycle) {
    if (cycle <= agents_.cycle) return;
    sc_core::sc_start(static_cast<double>(cycle - agents_.cycle) * Kernel::clock_period());
    agents_.cycle = cycle;
  }

  void record_cycle() {
    for (int half = 0; half < 2; ++half) {
      const std::uint64_t edge_ps = sc_core::sc_time_stamp().value();
      sc_core::sc_start(half_period_);
      waveform_->record(edge_ps);
    }
    ++agents_.cycle;
  }

  Agents& agents_;
  Kernel kernel_;
  sc_core::sc_time half_period_ = Kernel::clock_period() / 2;
  ModelContext context_;
  CoreSignals signals_;
  SensorModule sensor_{"sensor", signals_, agents_.sensor};
  SinkModule bucket_sink_{"bucket_sink", signals_, signals_.buckets, agents_.bucket_sink};
  SinkModule star_sink_{"star_sink", signals_, signals_.stars, agents_.star_sink};
  HostModule host_{"host", signals_, agents_};
  MonitorModule monitor_{"monitor", signals_, agents_};
  std::unique_ptr<sc_core::sc_module> core_;
  std::optional<Waveform> waveform_;
};

}  // namespace

std::unique_ptr<System> pin_system(Build build, Agents& agents, const std::optional<Trace>& trace) {
  if (build == Build::kPlain) {
    return std::make_unique<PinSystem>(std::type_identity<Vcore_plain_pins>(), agents, trace);
  }
  return std::make_unique<PinSystem>(std::type_identity<Vcore_full_pins>(), agents, trace);
}

}  // namespace starfold::cosim
