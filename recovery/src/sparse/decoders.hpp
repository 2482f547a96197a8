#pragma once

#include <span>
#include <string>
#include <vector>

#include "starfold/core/sketch.hpp"

// The decoders only propose; decode_sketch judges what they find.
namespace starfold::recovery {

/// A residual below this share of the measurements' norm is rounding, and a decoder may stop.
inline constexpr double kRounding = 1e-13;

/// One block of a sketch, scaled so that its largest measurement is between 1 and 2.
struct SparseProblem {
  const SketchSpec& spec;
  const SketchOperator& matrix;
  std::span<const double> measurements;
  double threshold;  ///< spec.threshold, scaled alike.
};

struct Proposal {
  std::vector<Spike> spikes;  ///< May be more than the sparsity.
  std::string failure = {};   ///< Set if the decoder itself knows that it failed.
};

using SparseDecoder = Proposal(const SparseProblem&);

SparseDecoder decode_cells;
SparseDecoder decode_count_sketch;
SparseDecoder decode_chaining;
SparseDecoder decode_k2;
SparseDecoder decode_hybrid;
SparseDecoder decode_expander;
SparseDecoder decode_omp;
SparseDecoder decode_basis_pursuit;

}  // namespace starfold::recovery
