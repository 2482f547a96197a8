#pragma once

#include <array>
#include <optional>
#include <span>

#include "lens_fit.hpp"
#include "starfold/core/attitude.hpp"
#include "starfold/core/camera.hpp"

// Here a Pixel is measured from the optical centre, with any mirroring undone.
namespace starfold::recovery {

/// An attitude and a lens: all that puts a star on the sensor.
struct Plate {
  Rotation rotation;
  double focal_px = 0;
  double distortion = 0;  ///< As in Solution.

  /// Nothing for a star behind the camera, or so far out that the distortion turns back.
  std::optional<Pixel> project(Vec3 icrs) const {
    const Vec3 v = rotation * icrs;
    if (v.z <= 0) return std::nullopt;
    const double u = v.x / v.z;
    const double w = v.y / v.z;
    const double bend = distortion * (u * u + w * w);
    if (3 * bend <= -1) return std::nullopt;
    return Pixel{focal_px * (1 + bend) * u, focal_px * (1 + bend) * w};
  }
  /// The camera-frame unit vector that lands on `p`.
  Vec3 ray(Pixel p) const;
};

/// Wahba's problem: the rotation, never a reflection, that best takes the stars to the rays of
/// `plate`'s lens.
Rotation solve_wahba(const Plate& plate, std::span<const Sighting> sightings);

/// What is known of a plate before any star is seen: a Gaussian about `mean`.
struct PlatePrior {
  Plate mean;
  std::optional<double> rotation_sigma_rad;  ///< Unset: every attitude is as likely.
  double focal_sigma = 0;                    ///< As a share of the focal length.
  double distortion_sigma = 0;
};

/// The Gaussian belief in a plate as stars are added one by one (a Kalman filter), linearised
/// about a nearby plate.
class PlateFit {
 public:
  /// How a seen star compares with those that the plate `about` predicts.
  struct Expectation {
    Pixel place;    ///< Where `about` would put a star that is seen there.
    double xx = 0;  ///< With `xy` and `yy`, the covariance of that place.
    double xy = 0;
    double yy = 0;

    /// The log of the probability density, per square pixel.
    double log_density(Pixel predicted) const;
  };

  PlateFit(const PlatePrior& prior, const Plate& about);

  Expectation expect(Pixel seen, double sigma_px) const;
  /// Adds a star, and returns the log density of its place given the stars before it.
  double add(Pixel seen, Pixel predicted, double sigma_px);

  /// Add this once to the sum of the densities: it turns the filter's own prior into `prior`.
  double log_prior_ratio() const { return log_prior_ratio_; }
  Plate plate() const;
  /// Of the rotation vector in the camera frame; row-major.
  std::array<double, 9> covariance_rad2() const;

 private:
  // The rotation vector, the log of the focal length, and the distortion.
  using State = std::array<double, 5>;

  std::array<State, 2> slopes(Pixel seen) const;
  State spread(const State& slope) const;

  Plate about_;
  State mean_{};
  std::array<State, 5> covariance_{};
  double log_prior_ratio_ = 0;
};

}  // namespace starfold::recovery
