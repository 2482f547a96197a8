#pragma once

#include <span>
#include <vector>

#include "starfold/core/fold.hpp"

namespace starfold::recovery::guided {

/// The solver scales each frame so that its buckets span this range, whatever their unit.
inline constexpr float kFullScale = 1e6F;
/// No noise is taken to be below this, so that noiseless frames have finite weights.
inline constexpr float kLeastNoise = 1;

/// The level and scatter of values from which the stars have been clipped.
struct Background {
  float mean = 0;
  float sigma = 0;
};

/// Clips at 3 sigma until the result settles, starting from `guess`.
Background measure_background(std::span<const float> values, Background guess);

/// The fold times `scale`, row-major, less a pedestal of a constant for each bucket and a
/// constant for each pixel that it sums. `sigma` gets the scatter of what is left.
std::vector<float> less_fitted_pedestal(const Fold& fold, int image_width, int image_height,
                                        double scale, float& sigma);

/// The correlation of buckets with their neighbours, once stars are clipped. Faint stars raise
/// it; read noise does not.
float neighbour_correlation(std::span<const float> buckets, int width, Background background);

}  // namespace starfold::recovery::guided
