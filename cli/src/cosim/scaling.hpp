#pragma once

#include "starfold/cosim/fold_image.hpp"

namespace starfold::cli {

/// Scaling::for_image, which tells the user unless the pixels go in as they are.
cosim::Scaling announced_scaling(const Image<double>& image);

}  // namespace starfold::cli
