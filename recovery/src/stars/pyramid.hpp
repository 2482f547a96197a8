#pragma once

#include "starfold/recovery/identify.hpp"
#include "stars/matching.hpp"
#include "stars/triangles.hpp"

namespace starfold::recovery {

/// What `settings` say of the lens, with any attitude.
PlatePrior lens_prior(const Camera& camera, const IdentifySettings& settings);

/// The catalogue's brightest stars, as many as identification uses with this camera.
std::span<const Star> stars_to_identify_by(const Camera& camera, std::span<const Star> catalog);

/// Looks for the best explanation of one star list, with a bounded effort. It keeps references.
class Pyramid {
 public:
  Pyramid(const Camera& camera, const IdentifySettings& settings, const Matcher& matcher)
      : camera_(camera), settings_(settings), matcher_(matcher) {}

  /// Starts from single stars near where `known` puts them.
  Explanation near(const Prior& known) const;
  /// The pyramid: starts from triangles, which further stars must confirm.
  Explanation anywhere(const TriangleTable& triangles) const;

 private:
  void weigh(Explanation seed, const PlatePrior& prior, Explanation& best) const;
  int try_triangle(const std::array<int, 3>& corners, const TriangleTable& triangles,
                   Explanation& best) const;

  const Camera& camera_;
  const IdentifySettings& settings_;
  const Matcher& matcher_;
};

}  // namespace starfold::recovery
