#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "starfold/sketch/sketch.hpp"

namespace starfold::sketching {

/// The matrix of a `gaussian` sketch, column-major. Floats hold it exactly, and halve the memory
/// that each step of a pursuit has to read.
struct GaussianMatrix {
  explicit GaussianMatrix(const SketchSpec& spec);

  std::size_t rows;
  std::size_t columns;
  std::vector<float> entries;
};

/// Orthogonal Matching Pursuit. It stops when only rounding is left, or after `steps` columns.
std::vector<Spike> omp(const GaussianMatrix& matrix, std::span<const double> measurements,
                       std::size_t steps);

}  // namespace starfold::sketching
