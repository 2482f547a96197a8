#pragma once

#include "lens_fit.hpp"
#include "stars/guesses.hpp"
#include "stars/matching.hpp"

namespace starfold::recovery {

/// What the stars of a whole frame say, once the lens has grown to fit them.
struct Refined {
  Camera camera;
  Rotation attitude;
  std::array<double, 9> covariance_rad2{};  ///< With what the lens leaves unexplained.
  std::vector<Match> matches;
  std::vector<DetectedStar> stars;  ///< The list that `matches` count in; then any probed stars.
  /// How far stars lie from their places in a pattern that no term of the lens follows.
  double misfit_px = 0;
  /// Bright stars lie near their catalogue places but could not be fitted.
  bool has_strays = false;
  /// Most of the bright catalogue stars in view are missing, while bright stars are unexplained:
  /// either something is in the way, or this camera fits only a part of the frame.
  bool is_partial = false;
};

/// Fits the lens to the matches of `found` and matches again by it, until no more stars join.
/// `stars` are brightest first, and `sigma_px` is the error that they are said to have.
Refined refine(const CameraGuess& guess, const Explanation& found,
               std::span<const DetectedStar> stars, double sigma_px,
               const StarIdentifier::Probe& probe);

}  // namespace starfold::recovery
