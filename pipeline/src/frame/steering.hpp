#pragma once

#include "starfold/model/conditioner.hpp"

namespace starfold::pipeline {

struct Steered {
  model::ConditionerSettings settings;
  Image<std::uint16_t> lit;  ///< What the conditioner gives with them.
};

/// The counts that a bin of the spot filter gets for one of a pixel; 1 without that filter.
double spot_gain(const model::ConditionerSettings& settings);

/// Sets the conditioner for this frame, by trying its model on it: so that it keeps stars rather
/// than clutter or noise, and lights no more than `budget` pixels.
Steered steer_conditioner(const Image<std::uint16_t>& frame, double budget);

}  // namespace starfold::pipeline
