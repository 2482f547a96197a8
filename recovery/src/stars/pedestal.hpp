#pragma once

#include <span>
#include <vector>

#include "starfold/core/fold.hpp"

namespace starfold::recovery {

/// The upper median. It reorders `values`, which must not be empty.
double median_of(std::span<double> values);

/// The standard deviation of the noise about zero, from the median size; stars barely move it.
double noise_of(std::span<const double> values);

/// The folds less the light that is the same in every pixel, which each bucket holds in
/// proportion to its coverage. Conditioned folds have none, and come back as they are.
std::vector<Fold> without_pedestal(const FoldSet& folds);

}  // namespace starfold::recovery
