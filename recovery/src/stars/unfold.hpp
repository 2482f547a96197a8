#pragma once

#include "starfold/core/fold.hpp"
#include "stars/blobs.hpp"

namespace starfold::recovery {

/// Whether the moduli cover the frame so many times over that few of the ways to take one bucket
/// from each fold are pixels. Only then can `unfold_stars` read plain sums.
bool has_redundancy(const FoldSet& folds);

/// Rebuilds the lit pixels of the frame from folds in which most buckets are dark, and centroids
/// them. It assumes nothing of the lens or the sky. Plain sums are thresholded first. Folds in
/// which the spot filter lit only the middles of bins are recognised as such.
StarList unfold_stars(const FoldSet& folds);

}  // namespace starfold::recovery
