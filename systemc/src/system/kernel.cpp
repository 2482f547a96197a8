#include "system/kernel.hpp"

// libsystemc's own main calls this, so the linker wants it even in a program with another main.
__attribute__((weak)) int sc_main(int /*argc*/, char** /*argv*/) { return 1; }

namespace starfold::cosim {

using sc_core::sc_curr_simcontext;

Kernel::Kernel() : context_(new sc_core::sc_simcontext) { enter(); }

Kernel::~Kernel() {
  enter();
  delete context_;
  leave();
}

void Kernel::enter() {
  if (!entered_) other_ = sc_curr_simcontext;
  sc_curr_simcontext = context_;
  entered_ = true;
}

void Kernel::leave() {
  if (entered_) sc_curr_simcontext = other_;
  entered_ = false;
}

bool Kernel::inside_process() {
  return sc_curr_simcontext != nullptr && sc_core::sc_get_status() == sc_core::SC_RUNNING;
}

}  // namespace starfold::cosim
