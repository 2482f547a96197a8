#pragma once

#include <span>
#include <vector>

#include "starfold/core/sketch.hpp"

namespace starfold::recovery {

/// Keeps the spikes' places, and gives them the values that leave the least l2 residual.
void refit(const SketchOperator& matrix, std::span<const double> measurements,
           std::vector<Spike>& spikes);

}  // namespace starfold::recovery
