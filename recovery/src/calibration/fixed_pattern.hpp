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

/// What whole images have in common, less its smooth part, which changes with the sky and which
/// folds to a pedestal. Empty if they have nothing.
Image<float> measure_frame_pattern(std::span<const Image<float>> images);

/// Clears all of a pattern but the pixels that stand alone, as hot pixels do and stars do not.
void keep_lone_pixels(Image<float>& pattern);

}  // namespace starfold::recovery::calibration
