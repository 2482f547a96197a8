#include "system/builds.hpp"

#include <Vcore_full.h>
#include <Vcore_plain.h>

#include "system/direct_system.hpp"

namespace starfold::cosim {

std::unique_ptr<System> make_system(Build build, const Options& options, Agents& agents) {
  if (options.mode == Mode::kPin) return pin_system(build, agents, options.trace);
  std::unique_ptr<System> direct = build == Build::kPlain ? direct_system<Vcore_plain>(agents)
                                                          : direct_system<Vcore_full>(agents);
  return options.mode == Mode::kFast ? under_systemc(std::move(direct)) : std::move(direct);
}

}  // namespace starfold::cosim
