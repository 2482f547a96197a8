#pragma once

#include <memory>
#include <optional>

#include "starfold/cosim/instrument.hpp"
#include "system/system.hpp"

namespace starfold::cosim {

/// The builds of the core in the program; systemc/CMakeLists.txt has their parameters. Verilator
/// evaluates idle logic too, so the usual case has a build without any.
enum class Build {
  kPlain,  ///< Two folds.
  kFull,   ///< Four larger folds, the conditioner and ADUAF.
};

inline constexpr int kFullFolds = 4;

/// The smallest build that takes the setup, in the mode of the options.
std::unique_ptr<System> make_system(const Setup& setup, const Options& options, Agents& agents);

std::unique_ptr<System> pin_system(Build build, Agents& agents, const std::optional<Trace>& trace);

}  // namespace starfold::cosim
