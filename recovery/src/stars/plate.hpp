#pragma once

#include <array>
#include <optional>
#include <span>

#include "starfold/core/attitude.hpp"
#include "starfold/core/camera.hpp"

// The quick, linear lens of the search; `fit_lens` makes the answer's. Here a Pixel is measured
// from the frame's middle, with any mirroring that the camera does not know of undone.
namespace starfold::recovery {

/// The ways in which a frame may differ from what its camera would see. Each is the share of the
/// half diagonal by which it moves a corner. The last four come of an optical centre off the
/// middle.
enum Bend { kScale, kRadial, kStretch, kShear, kKeystoneX, kKeystoneY, kBowX, kBowY, kBends };
using Bends = std::array<double, kBends>;

/// A rotation vector in the camera frame, then the bends.
using PlateState = std::array<double, 3 + kBends>;

/// With a camera, all that puts a star on the sensor.
struct Plate {
  Rotation rotation;
  Bends bends{};
};

/// A star of a list, with what the search asks of it again and again.
struct PlateStar {
  PlateStar(const Camera& camera, Pixel place);

  /// Where it would be without the plate's bends. They are functions of the seen place, which makes
  /// this linear in them.
  Pixel unbent(const Plate& plate) const;

  Pixel seen;
  Vec3 ray;
  std::array<PlateState, 2> slopes{};  ///< Of x and of y.
};

/// Where the camera alone puts a camera-frame direction; far outside the frame if nowhere.
inline Pixel place_of(const Camera& camera, Vec3 v) {
  if (camera.lens.is_ideal() && v.z > 0) {
    return {camera.focal_px / v.z * v.x, camera.focal_px / v.z * v.y};
  }
  const Pixel p = camera.lens.image(v);
  return {camera.focal_px * p.x, camera.focal_px * p.y};
}

/// Wahba's problem: the rotation, never a reflection, that best takes each of `icrs` to its ray.
Rotation solve_wahba(std::span<const Vec3> rays, std::span<const Vec3> icrs);

/// What is known of a plate before any star is seen: a Gaussian about `rotation` and no bends.
struct PlatePrior {
  Rotation rotation;
  std::optional<double> rotation_sigma_rad;  ///< Unset: every attitude is as likely.
  Bends bend_sigmas{};
};

/// The Gaussian belief in a plate as stars are added one by one (a Kalman filter), linearised
/// about a nearby plate.
class PlateFit {
 public:
  /// How a seen star compares with those that the rotation of `about` predicts.
  struct Expectation {
    Pixel place;    ///< Where that rotation would put a star that is seen there.
    double xx = 0;  ///< With `xy` and `yy`, the covariance of that place.
    double xy = 0;
    double yy = 0;

    /// The log of the probability density, per square pixel.
    double log_density(Pixel predicted) const;
  };

  PlateFit(const PlatePrior& prior, const Plate& about);

  Expectation expect(const PlateStar& star, double sigma_px) const;
  /// Adds a star, and returns the log density of its place given the stars before it.
  double add(const PlateStar& star, Pixel predicted, double sigma_px);

  /// Add this once to the sum of the densities: it turns the filter's own prior into `prior`.
  double log_prior_ratio() const { return log_prior_ratio_; }
  Plate plate() const;

 private:
  PlateState slope(const PlateStar& star, int axis) const;
  PlateState spread(const PlateState& slope) const;
  double inner(const PlateState& a, const PlateState& b) const;

  Plate about_;
  int size_ = 3;       // of the state: the bends after the last that is free are left out
  PlateState mean_{};  // its bends are the whole of them, its rotation is from `about_`
  std::array<PlateState, std::tuple_size_v<PlateState>> covariance_;
  double log_prior_ratio_ = 0;
};

}  // namespace starfold::recovery
