#pragma once

#include <verilated.h>

namespace starfold::cosim {

/// What registers and memories hold at power-on. Zeros hide a missing reset.
enum class PowerOn { kZeros, kOnes };

/// Verilator's state for one model, so that models in different threads share nothing.
class ModelContext : public VerilatedContext {
 public:
  explicit ModelContext(PowerOn power_on = PowerOn::kOnes) {
    threads(1);
    randReset(power_on == PowerOn::kOnes ? 1 : 0);
  }

  /// Verilator's runtime finds the context through the thread, both while a model runs and when it
  /// is destroyed. Call this before either.
  void select() { Verilated::threadContextp(this); }
};

}  // namespace starfold::cosim
