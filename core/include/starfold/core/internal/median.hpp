#pragma once

#include <span>

namespace starfold {

/// The upper median. It reorders `values`, which must not be empty.
double median_of(std::span<double> values);

/// The standard deviation of the noise about zero, from the median size; stars barely move it.
double noise_of(std::span<const double> values);

}  // namespace starfold
