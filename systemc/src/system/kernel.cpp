#include "system/kernel.hpp"

#include <algorithm>
#include <string_view>

// libsystemc's own main calls this, so the linker wants it even in a program with another main.
__attribute__((weak)) int sc_main(int /*argc*/, char** /*argv*/) { return 1; }

namespace starfold::cosim {

using sc_core::sc_curr_simcontext;

namespace {

/// SystemC 3.0 deletes a kernel's coroutine package before the threads that still need it. Their
/// modules are gone by now, which has left any threads at the top.
bool would_crash_if_deleted() {
  return SC_VERSION_MAJOR >= 3 &&
         std::ranges::any_of(sc_core::sc_get_top_level_objects(), [](sc_core::sc_object* object) {
           return object->kind() == std::string_view("sc_thread_process");
         });
}

}  // namespace

Kernel::Kernel() : context_(new sc_core::sc_simcontext) { enter(); }

Kernel::~Kernel() {
  enter();
  if (!would_crash_if_deleted()) delete context_;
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
