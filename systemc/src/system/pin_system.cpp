#include "modules/wiring.hpp"
#include "starfold/systemc/cores.hpp"
#include "starfold/systemc/drivers.hpp"
#include "system/kernel.hpp"
#include "system/system.hpp"

namespace starfold::cosim {
namespace {

// The agents' beats fit the core's port already, so nothing need be cut off them.
constexpr VideoFormat kWholeBeat{.pixels_per_clock = 2, .pixel_bits = kMaxBeatBits / 2};

/// The public modules around the core, working the agents that they are lent.
class Board final : public sc_core::sc_module {
 public:
  Board(const sc_core::sc_module_name& name, std::unique_ptr<Device> device, Agents& agents,
        const std::optional<Trace>& trace)
      : sc_module(name),
        core("core", std::move(device), kWholeBeat, trace),
        sensor_("sensor", agents.sensor),
        buckets_("bucket_sink", agents.bucket_sink),
        stars_("star_sink", agents.star_sink),
        host_("host", agents.registers),
        monitor_("monitor", agents) {
    systemc::bind_clock({&core, &sensor_, &buckets_, &stars_, &host_, &monitor_}, aclk_, aresetn_);
    core.irq.bind(irq);
    core.buses.bind(signals_);
    monitor_.buses.bind(signals_);
    sensor_.stream.bind(signals_.s_axis);
    buckets_.stream.bind(signals_.m_axis);
    stars_.stream.bind(signals_.m_axis_stars);
    host_.bus.bind(signals_.s_axil);
    systemc::spawn_method("reset", [this, &agents] { aresetn_.write(!agents.hold_reset); },
                          {aclk_.posedge_event()});
  }

  systemc::Signal<bool> irq{"irq"};
  systemc::RtlCore core;

 private:
  sc_core::sc_clock aclk_{"aclk", Kernel::clock_period(), 0.5, Kernel::clock_period()};
  systemc::Signal<bool> aresetn_{"aresetn"};
  systemc::CoreSignals signals_;
  systemc::VideoDriver sensor_;
  systemc::PacketReceiver buckets_;
  systemc::PacketReceiver stars_;
  systemc::RegisterDriver host_;
  systemc::BusMonitor monitor_;
};

/// Between calls, time stands just before a falling edge.
class PinSystem final : public System {
 public:
  PinSystem(std::unique_ptr<Device> device, Agents& agents, const std::optional<Trace>& trace)
      : agents_(agents), board_("board", std::move(device), agents, trace) {
    sc_core::sc_start(Kernel::clock_period() / 2);
    kernel_.leave();
  }
  ~PinSystem() override { kernel_.enter(); }

  void advance(std::uint64_t cycles) override {
    if (cycles == 0) return;
    const Kernel::Visit visit(kernel_);
    sc_core::sc_start(static_cast<double>(cycles) * Kernel::clock_period());
    agents_.cycle += cycles;
    agents_.irq = board_.irq.read();
  }

  void save_trace() override { board_.core.save_trace(); }

 private:
  Agents& agents_;
  Kernel kernel_;
  Board board_;
};

}  // namespace

std::unique_ptr<System> pin_system(std::unique_ptr<Device> device, Agents& agents,
                                   const std::optional<Trace>& trace) {
  return std::make_unique<PinSystem>(std::move(device), agents, trace);
}

}  // namespace starfold::cosim
