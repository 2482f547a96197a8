#include <algorithm>

#include "system/kernel.hpp"
#include "system/system.hpp"

// libsystemc's own main calls this, so the linker wants it. Our programs have their own main.
__attribute__((weak)) int sc_main(int /*argc*/, char** /*argv*/) { return 1; }

namespace starfold::cosim {
namespace {

// Cycles between synchronisations with the kernel: enough to hide their cost.
constexpr std::uint64_t kQuantumCycles = 4096;

/// Runs ahead of the kernel by up to a quantum, then lets its time catch up.
class Stepper : public sc_core::sc_module {
 public:
  SC_HAS_PROCESS(Stepper);
  Stepper(const sc_core::sc_module_name& name, System& direct) : sc_module(name), direct_(direct) {
    SC_METHOD(step);
    sensitive << wanted_;
    dont_initialize();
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
  explicit FastSystem(std::unique_ptr<System> direct) : direct_(std::move(direct)) {}
  ~FastSystem() override { kernel_.select(); }

  void advance(std::uint64_t cycles) override {
    if (cycles == 0) return;
    kernel_.select();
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
