#pragma once

#include <span>

#include "candidates.hpp"
#include "frame_solver.hpp"
#include "judge.hpp"

namespace starfold::recovery::guided {

Outcome outcome_of(const Verdict& verdict, const Inquiry& inquiry);

/// The candidates that are likely enough to be called stars, brightest first.
std::vector<DetectedStar> stars_among(std::span<const Candidate> candidates,
                                      const Observation& observation);

}  // namespace starfold::recovery::guided
