#include "system/system.hpp"

namespace starfold::cosim {
namespace {

class DirectSystem final : public System {
 public:
  DirectSystem(std::unique_ptr<Device> device, Agents& agents)
      : device_(std::move(device)), agents_(agents) {
    device_->evaluate(false, wires_, 0);
  }

  void advance(std::uint64_t cycles) override {
    for (; cycles != 0; --cycles) step();
    agents_.irq = wires_.irq;
  }

 private:
  void step() {
    const Edge edge{++agents_.cycle, !wires_.aresetn};
    agents_.watch(edge, wires_);
    agents_.sensor.clock(edge, wires_.video);
    agents_.bucket_sink.clock(edge, wires_.buckets);
    agents_.star_sink.clock(edge, wires_.stars);
    if (agents_.registers.busy()) [[unlikely]] {
      agents_.registers.clock(edge, wires_.response, wires_.request);
    }
    wires_.aresetn = !agents_.hold_reset;
    device_->cycle(wires_, edge.cycle * kClockPeriodPs);
  }

  std::unique_ptr<Device> device_;
  Agents& agents_;
  Wires wires_;
};

}  // namespace

std::unique_ptr<System> direct_system(std::unique_ptr<Device> device, Agents& agents) {
  return std::make_unique<DirectSystem>(std::move(device), agents);
}

}  // namespace starfold::cosim
