#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "starfold/core/sketch.hpp"

namespace starfold::recovery {

/// Sums the spikes that share an index, and leaves them in order of index.
void merge(std::vector<Spike>& spikes);

/// The measurements less those of `spikes`.
std::vector<double> residual_of(const SketchOperator& matrix, std::span<const double> measurements,
                                std::span<const Spike> spikes);

double l1_norm(std::span<const double> values);
double l2_norm(std::span<const double> values);

/// Of the numbers that minimise the summed distance to `values`, the one nearest zero, so that an
/// even split between zeros and others gives zero. Sorts `values`, of which there are few.
inline double cautious_median(std::span<double> values) {
  std::sort(values.begin(), values.end());
  return std::clamp(0.0, values[(values.size() - 1) / 2], values[values.size() / 2]);
}

}  // namespace starfold::recovery
