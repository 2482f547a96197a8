#pragma once

#include <optional>
#include <vector>

#include "starfold/core/fold.hpp"
#include "starfold/recovery/solver.hpp"

// Star lists by way of the frame's lit pixels, as a conventional tracker makes them.
namespace starfold::recovery {

struct LitPixel {
  int x = 0;
  int y = 0;
  double light = 0;  ///< Above the background; positive.
};

struct StarList {
  std::vector<DetectedStar> stars;     ///< Brightest first.
  std::optional<double> psf_sigma_px;  ///< From the widths of the brighter ones.
};

struct BlobRules {
  int reach_px = 1;  ///< Pixels no further apart than this on either axis belong together.
  int least_pixels = 1;
  bool lowered = false;      ///< The threshold was subtracted from the light, not just compared.
  double smoothing_px2 = 0;  ///< The variance of any blur that is not the lens's.
  /// The frame's size, if the flashes of trails are to be left out.
  int frame_width = 0;
  int frame_height = 0;
};

/// The centroid of each group of touching pixels. `pixels` must be in row-major order.
StarList centroid_blobs(const std::vector<LitPixel>& pixels, const BlobRules& rules);

/// The stars of an unfolded frame.
StarList frame_stars(const Image<double>& frame);

/// The stars of the frame that SSMP recovers from the folds.
StarList ssmp_stars(const FoldSet& folds);

}  // namespace starfold::recovery
