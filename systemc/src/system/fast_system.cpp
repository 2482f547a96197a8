#include <algorithm>

#include "modules/processes.hpp"
#include "system/kernel.hpp"
#include "system/system.hpp"

namespace starfold::cosim {
namespace {

// Cycles between synchronisations with the kernel: enough to hide their cost.
constexpr std::uint64_t kQuantumCycles = 4096;

/// Runs ahead of the kernel by up to a quantum, then lets its time catch up.
class Stepper : public sc_core::sc_module {
 public:
  Stepper(const sc_core::sc_module_name& name, System& direct) : sc_module(name), direct_(direct) {
    systemc::spawn_method("step", [this] { step(); }, {wanted_});
  }

  void request(std::uint64_t cycles) {
    remaining_ = cycles;
    wanted_.notify(sc_core::SC_ZERO_TIME);
  }

 private:
  void step() {
    const std::uint64_t cycles = std::min(remaining_, kQuantumCycles);
    direct_.advance(cycles);
    remaining_ -= cycles;
    if (remaining_ != 0) next_trigger(static_cast<double>(cycles) * Kernel::clock_period());
  }

  System& direct_;
  std::uint64_t remaining_ = 0;
  sc_core::sc_event wanted_;
};

class FastSystem final : public System {
 public:
  explicit FastSystem(std::unique_ptr<System> direct) : direct_(std::move(direct)) {
    kernel_.leave();
  }
  ~FastSystem() override { kernel_.enter(); }

  void advance(std::uint64_t cycles) override {
    if (cycles == 0) return;
    const Kernel::Visit visit(kernel_);
    stepper_.request(cycles);
    sc_core::sc_start(static_cast<double>(cycles) * Kernel::clock_period());
  }

 private:
  Kernel kernel_;
  std::unique_ptr<System> direct_;
  Stepper stepper_{"instrument", *direct_};
};

}  // namespace

std::unique_ptr<System> under_systemc(std::unique_ptr<System> direct) {
  return std::make_unique<FastSystem>(std::move(direct));
}

}  // namespace starfold::cosim
