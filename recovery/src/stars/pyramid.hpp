#pragma once

#include "stars/guesses.hpp"
#include "stars/matching.hpp"

namespace starfold::recovery {

/// Looks for the best explanation of one star list by one guess at the camera. It keeps references
/// to the guess and the settings.
class Pyramid {
 public:
  /// `stars` are brightest first.
  Pyramid(const CameraGuess& guess, const IdentifySettings& settings,
          std::span<const DetectedStar> stars);

  /// Starts from single stars near where `known` puts them.
  Explanation near(const Prior& known) const;
  /// The pyramid: starts from triangles, which further stars must confirm. It goes on from where it
  /// last stopped, until it is certain or has tried `seeds` in all, and gives the best so far.
  const Explanation& anywhere(int seeds);

 private:
  void weigh(Explanation seed, const PlatePrior& prior, Explanation& best) const;
  int try_triangle(const std::array<int, 3>& corners);

  const Camera& camera_;
  Latitude latitude_;
  const IdentifySettings& settings_;
  const SkyTables& tables_;
  Matcher matcher_;
  std::array<int, 3> next_{0, 1, 2};
  int seeds_ = 0;
  Explanation best_;
};

}  // namespace starfold::recovery
