#pragma once

#include "starfold/recovery/identify.hpp"
#include "stars/evidence.hpp"
#include "stars/triangles.hpp"

namespace starfold::recovery {

/// What `settings` say of the lens, with any attitude.
PlatePrior lens_prior(const Camera& camera, const IdentifySettings& settings);

/// The catalogue's brightest stars, as many as identification uses with this camera.
std::span<const Star> stars_to_identify_by(const Camera& camera, std::span<const Star> catalog);

/// Looks for the best explanation of one star list, with a bounded effort. It keeps references.
class Search {
 public:
  Search(const Camera& camera, const IdentifySettings& settings, const Evidence& evidence)
      : camera_(camera), settings_(settings), evidence_(evidence) {}

  /// Starts from single stars near where `known` puts them.
  Hypothesis near(const Prior& known) const;
  /// The pyramid: starts from triangles, which further stars must confirm.
  Hypothesis anywhere(const TriangleTable& triangles) const;

 private:
  void weigh(Hypothesis seed, const PlatePrior& prior, Hypothesis& best) const;
  int try_triangle(const std::array<int, 3>& corners, const TriangleTable& triangles,
                   Hypothesis& best) const;

  const Camera& camera_;
  const IdentifySettings& settings_;
  const Evidence& evidence_;
};

}  // namespace starfold::recovery
