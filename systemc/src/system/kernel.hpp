#pragma once

#include <systemc>

#include "starfold/cosim/error.hpp"

namespace starfold::cosim {

/// A SystemC kernel of its own. The standard's one kernel elaborates once in a process; with these,
/// a program can build system after system. Declare it before the modules and signals that live in
/// it, and use method processes only.
class Kernel {
 public:
  Kernel() { select(); }
  Kernel(const Kernel&) = delete;
  Kernel& operator=(const Kernel&) = delete;
  ~Kernel() {
    select();
    delete context_;
    sc_core::sc_curr_simcontext = sc_core::sc_default_global_context = nullptr;
  }

  /// Makes this the kernel that SystemC's functions and constructors use.
  void select() { sc_core::sc_curr_simcontext = sc_core::sc_default_global_context = context_; }

  static sc_core::sc_time clock_period() {
    return {static_cast<double>(kClockPeriodNs), sc_core::SC_NS};
  }

 private:
  sc_core::sc_simcontext* context_ = new sc_core::sc_simcontext;
};

}  // namespace starfold::cosim
