#pragma once

#include "starfold/core/attitude.hpp"

namespace starfold::recovery {

/// How the sky looks from a moving camera: each star leans towards where it is heading.
class Aberration {
 public:
  /// At rest.
  Aberration() = default;
  explicit Aberration(Vec3 velocity_km_s) : beta_((1 / kLightKmS) * velocity_km_s) {}

  /// No star moves by more than this.
  double size_rad() const { return norm(beta_); }

  /// To first order in the speed; the rest is 0.001 arcsec at 30 km/s.
  Vec3 apparent(Vec3 star) const { return star + beta_ - dot(star, beta_) * star; }

  /// The true attitude, from one that was fitted to stars at their catalogue places. It is exact at
  /// the boresight, and leaves an error of scale of at most size_rad().
  Rotation corrected(const Rotation& attitude) const {
    return attitude * rotation_about(cross(beta_, attitude.z));
  }

 private:
  static constexpr double kLightKmS = 299'792.458;
  Vec3 beta_;
};

}  // namespace starfold::recovery
