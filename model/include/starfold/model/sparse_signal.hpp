#pragma once

#include "starfold/model/random.hpp"
#include "starfold/sketch/signals.hpp"

// Joins two libraries for a program that has both. Neither's own sources can include it.
namespace starfold {

inline SparseSignal draw_signal(const SignalFamily& family, std::uint64_t seed,
                                std::uint64_t trial) {
  model::Random random(seed, trial, model::Purpose::kSignal);
  return draw_signal(family, {[&] { return random.bits(); }, [&] { return random.normal(); }});
}

namespace model {  // the names in release 1.0.0
using starfold::best_error, starfold::draw_signal, starfold::error_between,
    starfold::objects_recovered;
using starfold::ErrorNorms, starfold::SignalFamily, starfold::SparseSignal;
}  // namespace model

}  // namespace starfold
