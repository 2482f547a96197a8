#pragma once

#include <functional>
#include <initializer_list>
#include <systemc>
#include <variant>

// Processes of the module that is being constructed. Unlike SC_METHOD and SC_THREAD, these are
// spelled the same in SystemC 2.3 and 3, and their bodies need not be members of the module.
namespace starfold::systemc {

/// An event, an edge of a port, or any change of a port.
using Trigger = std::variant<std::reference_wrapper<const sc_core::sc_event>,
                             std::reference_wrapper<sc_core::sc_event_finder>,
                             std::reference_wrapper<sc_core::sc_port_base>>;

/// With triggers, it does not run before the first of them.
void spawn_method(const char* name, std::function<void()> body,
                  std::initializer_list<Trigger> triggers = {});

/// Starts at once; a plain `wait()` waits for the triggers.
void spawn_thread(const char* name, std::function<void()> body,
                  std::initializer_list<Trigger> triggers = {});

}  // namespace starfold::systemc
