#pragma once

#include <verilated.h>

namespace starfold::cosim {

/// Verilator's state for one model, so that models in different threads share nothing.
class ModelContext : public VerilatedContext {
 public:
  ModelContext() {
    threads(1);
    // Registers and memories start as ones. Zeros would hide a missing reset.
    randReset(1);
  }
};

}  // namespace starfold::cosim
