#pragma once

#include <cstdint>
#include <vector>

#include "objective.hpp"
#include "starfold/core/star_index.hpp"
#include "starfold/model/simulator.hpp"

namespace starfold::model {

/// A point of light in the unfolded frame.
struct Source {
  Pixel centre;
  Pixel smear;  ///< From where it starts the exposure to where it ends it.
  double flux_e = 0;
  double softness = 1;  ///< Its blur, over that in the frame's middle.
};

struct SkyView {
  std::vector<TrueStar> stars;
  std::vector<Source> sources;  ///< The stars, and those beside the sensor whose light reaches it.
};

/// The scene's pointing or a random one, turned on by the slew if the frames are a sequence.
Quaternion attitude_of(const Scene& scene, std::uint64_t trial);

/// The scene's rate of turn and velocity, in this frame's directions if those are random.
Vec3 rate_deg_s_of(const Scene& scene, std::uint64_t trial);
Vec3 velocity_km_s_of(const Scene& scene, std::uint64_t trial);

bool is_made_up(const Scene& scene, std::uint64_t trial);

SkyView view_sky(const Scene& scene, const Objective& objective, const StarIndex& sky,
                 const Quaternion& attitude, std::uint64_t trial);

}  // namespace starfold::model
