#pragma once

#include <cstdint>
#include <vector>

#include "aberration.hpp"
#include "starfold/core/attitude.hpp"
#include "starfold/core/camera.hpp"
#include "starfold/core/star_index.hpp"

namespace starfold::recovery::guided {

/// A catalogue star in or near the frame.
struct FieldStar {
  Vec3 direction;       ///< As the moving camera sees it.
  float relative_flux;  ///< As a share of a magnitude-0 star's.
  std::uint32_t id;
};

/// The stars that land within `margin_px` of the frame, brightest first.
std::vector<FieldStar> stars_in_view(const StarIndex& sky, const Camera& camera,
                                     const Rotation& attitude, double margin_px,
                                     const Aberration& aberration);

}  // namespace starfold::recovery::guided
