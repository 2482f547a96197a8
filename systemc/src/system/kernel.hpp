#pragma once

#include <systemc>

#include "starfold/cosim/error.hpp"

namespace starfold::cosim {

/// A SystemC kernel of its own. The standard's one kernel elaborates once in a process; with these,
/// a program can build system after system, beside a simulation of its own. They rest on the
/// Accellera library's sc_curr_simcontext, which is the project's one use of more than IEEE 1666.
///
/// Declare it before the modules and signals that live in it. It is entered when it is made, and
/// must be entered again before they are destroyed.
class Kernel {
 public:
  Kernel();
  Kernel(const Kernel&) = delete;
  Kernel& operator=(const Kernel&) = delete;
  ~Kernel();

  /// Makes this the kernel that SystemC's functions and constructors use.
  void enter();
  /// Gives that place back to the kernel that had it.
  void leave();

  /// Enters for as long as it lives.
  class Visit {
   public:
    explicit Visit(Kernel& kernel) : kernel_(kernel) { kernel_.enter(); }
    Visit(const Visit&) = delete;
    Visit& operator=(const Visit&) = delete;
    ~Visit() { kernel_.leave(); }

   private:
    Kernel& kernel_;
  };

  /// Whether the caller is a process of the current kernel.
  static bool inside_process();

  static sc_core::sc_time clock_period() {
    return {static_cast<double>(kClockPeriodNs), sc_core::SC_NS};
  }

 private:
  sc_core::sc_simcontext* context_ = nullptr;
  sc_core::sc_simcontext* other_ = nullptr;
  bool entered_ = false;
};

}  // namespace starfold::cosim
