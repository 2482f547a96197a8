#pragma once

#include <vector>

#include "starfold/core/fold.hpp"

namespace starfold::recovery::guided {

/// The fold times `scale`, row-major, less its pedestal: a constant for each bucket, a constant for
/// each pixel that it sums, and a level for each row and column if they differ, as they do under
/// seams, gradients and banding. `sigma` gets the scatter of what is left.
std::vector<float> less_fitted_pedestal(const Fold& fold, int image_width, int image_height,
                                        double scale, float& sigma);

}  // namespace starfold::recovery::guided
