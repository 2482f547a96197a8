#pragma once

#include <optional>

#include "lens_choice.hpp"

// A lens as a function of the fitted terms, and how its stars move with them.
namespace starfold::recovery {

/// The lenses about one camera.
class LensFamily {
 public:
  explicit LensFamily(const Camera& start);

  /// Nothing if no lens has these terms.
  std::optional<Camera> at(const TermVector& terms) const;
  /// What a unit of each term is in Camera's own units; for the focal length and aspect, of the
  /// log.
  const TermVector& units() const { return units_; }

 private:
  Camera start_;
  TermVector units_;
};

/// Where a camera-frame direction lands, if the lens can see it.
std::optional<Eigen::Vector2d> landing(const Camera& camera, Vec3 direction);

/// A star's miss, and how its predicted place moves with the attitude and the terms.
struct StarSlopes {
  bool visible = false;
  Eigen::Vector2d miss = Eigen::Vector2d::Zero();
  Eigen::Matrix<double, 2, 3> by_turn = Eigen::Matrix<double, 2, 3>::Zero();
  Eigen::Matrix<double, 2, kLensTerms> by_term = Eigen::Matrix<double, 2, kLensTerms>::Zero();
};

/// Differentiates the camera's own projection, so the fit holds no second copy of the lens model.
class LensSlopes {
 public:
  /// `family.at(terms)` must exist.
  LensSlopes(const LensFamily& family, const TermVector& terms);

  StarSlopes of(const Sighting& star, const Rotation& attitude) const;

 private:
  Camera camera_;
  std::array<Camera, kLensTerms> nudged_;
};

}  // namespace starfold::recovery
