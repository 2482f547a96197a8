#pragma once

#include "sparse/decoders.hpp"
#include "starfold/recovery/sketch_decoder.hpp"

namespace starfold::recovery {

/// Draws the line between an exact answer, an approximation and a failure, from the measurements
/// alone. An inexact answer is cut to the sparsity first and, with `refits`, fitted again.
DecodedSketch judge(const SparseProblem& problem, Proposal proposal, bool refits);

}  // namespace starfold::recovery
