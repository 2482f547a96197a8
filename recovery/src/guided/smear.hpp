#pragma once

#include <optional>

#include "observation.hpp"

namespace starfold::recovery::guided {

/// A first guess at the stars' trail, from the folds' autocorrelation, if one fits that better than
/// a round blur does.
std::optional<Pixel> guess_trail(const Observation& observation);

}  // namespace starfold::recovery::guided
