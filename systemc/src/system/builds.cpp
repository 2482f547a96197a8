#include "system/builds.hpp"

#include <Vcore_full.h>
#include <Vcore_plain.h>

#include <algorithm>

#include "system/direct_system.hpp"

namespace starfold::cosim {
namespace {

constexpr int kPlainFolds = 2;
constexpr int kPlainMaxModulus = 128;

Build build_for(const Setup& setup) {
  const bool plain = !setup.conditioner && !setup.on_chip &&
                     std::ssize(setup.moduli) <= kPlainFolds &&
                     std::ranges::max(setup.moduli) <= kPlainMaxModulus;
  return plain ? Build::kPlain : Build::kFull;
}

}  // namespace

std::unique_ptr<System> make_system(const Setup& setup, const Options& options, Agents& agents) {
  const Build build = build_for(setup);
  if (options.mode == Mode::kPin) return pin_system(build, agents, options.trace);
  std::unique_ptr<System> direct = build == Build::kPlain ? direct_system<Vcore_plain>(agents)
                                                          : direct_system<Vcore_full>(agents);
  return options.mode == Mode::kFast ? under_systemc(std::move(direct)) : std::move(direct);
}

}  // namespace starfold::cosim
