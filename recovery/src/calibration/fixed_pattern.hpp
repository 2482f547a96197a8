#pragma once

#include <span>
#include <vector>

#include "starfold/recovery/calibration.hpp"

namespace starfold::recovery::calibration {

/// With fewer frames, a bucket that stars lie on in most of them is too common.
inline constexpr std::size_t kLeastPatternFrames = 5;

/// What each fold has in every frame, for the folds that have more of it than the frames' noise
/// explains. The stars must move from frame to frame.
std::vector<Image<float>> measure_fixed_patterns(std::span<const CalibrationFrame> frames);

}  // namespace starfold::recovery::calibration
