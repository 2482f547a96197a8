#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "starfold/core/sketch.hpp"

// The decoders' solvers are all in one source, because Eigen's are slow to compile.
namespace starfold::recovery {

/// Keeps the spikes' places, and gives them the values that leave the least l2 residual.
void refit(const SketchOperator& matrix, std::span<const double> measurements,
           std::vector<Spike>& spikes);

/// The least-squares solution for a column-major matrix with as many rows as `target`, or nothing
/// if its columns are dependent. Overwrites `matrix`.
std::optional<std::vector<double>> solve_full_rank(std::span<double> matrix,
                                                   std::span<const double> target);

}  // namespace starfold::recovery
