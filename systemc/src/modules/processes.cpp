#include "modules/processes.hpp"

namespace starfold::systemc {
namespace {

// Threads call the model and the user's targets, which may go deep; SystemC's default is small.
constexpr int kStackBytes = 1 << 20;

void spawn(const char* name, std::function<void()> body, std::initializer_list<Trigger> triggers,
           sc_core::sc_spawn_options& options) {
  for (const Trigger& trigger : triggers) {
    std::visit([&](auto cause) { options.set_sensitivity(&cause.get()); }, trigger);
  }
  sc_core::sc_spawn(std::move(body), name, &options);
}

}  // namespace

void spawn_method(const char* name, std::function<void()> body,
                  std::initializer_list<Trigger> triggers) {
  sc_core::sc_spawn_options options;
  options.spawn_method();
  if (triggers.size() != 0) options.dont_initialize();
  spawn(name, std::move(body), triggers, options);
}

void spawn_thread(const char* name, std::function<void()> body,
                  std::initializer_list<Trigger> triggers) {
  sc_core::sc_spawn_options options;
  options.set_stack_size(kStackBytes);
  spawn(name, std::move(body), triggers, options);
}

}  // namespace starfold::systemc
