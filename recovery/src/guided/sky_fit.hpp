#pragma once

#include <array>
#include <span>
#include <vector>

#include "field.hpp"
#include "observation.hpp"
#include "residual.hpp"
#include "starfold/recovery/guided.hpp"

namespace starfold::recovery::guided {

struct FittedStar {
  FieldStar star;
  Pixel place;     ///< Where the attitude puts it.
  float flux = 0;  ///< As the folds and the catalogue together have it.
  /// How far a close companion may move its light from `place`, in px^2.
  float place_variance = 0;

  // What the folds alone say. Stars too faint to be fitted one by one keep these at zero.
  float measured_flux = 0;
  float flux_variance = 0;
  Pixel offset = {};  ///< From `place`.
};

/// How far one fold's stars are from where the attitude puts them.
struct Shift {
  Pull x;
  Pull y;
};

/// Fits the attitude, the zero point, the blur and the stars' fluxes to the folds.
class SkyFit {
 public:
  /// `field` must outlive the fit.
  SkyFit(const Observation& observation, const Camera& camera, const GuidedSettings& settings,
         std::span<const FieldStar> field, const Rotation& attitude, float zero_point);

  /// Fits the brightest stars to the whitened folds, where all fainter ones count as noise.
  /// Returns false if the stars do not fix an attitude.
  bool fit_brightest();
  /// Then fits the plain folds with every star in view.
  bool fit_all();

  const Rotation& attitude() const { return attitude_; }
  float zero_point() const { return zero_point_; }
  const Blur& blur() const { return blur_; }
  /// In the order of the field.
  std::span<const FittedStar> stars() const { return stars_; }
  /// Of the rotation vector, in the camera frame; row-major, in rad^2.
  const std::array<double, 9>& covariance() const { return covariance_; }
  /// One for each fold.
  std::span<const Shift> shifts() const { return shifts_; }
  /// What the folds say of a star's flux at `place`, with all the fitted stars taken out.
  Pull residual_flux(Pixel place) const;

 private:
  void choose_stars(std::size_t most, double margin_px);
  void find_companions();
  void make_stamp(FittedStar& star, Stamp& stamp) const;
  bool iterate(float first_model_error, float last_model_error);
  /// One Gauss-Newton step. Returns the length of the attitude's step in sigmas; NaN if singular.
  double step(float model_error);
  /// Fits one star's flux, and adds what it says of the zero point's logarithm.
  void fit_flux(std::size_t index, Pull measured, Pull& zero_point);

  const Observation& observation_;
  const Camera& camera_;
  const GuidedSettings& settings_;
  std::span<const FieldStar> field_;

  Rotation attitude_;
  float zero_point_;
  Blur blur_;
  std::vector<FittedStar> stars_;
  std::array<double, 9> covariance_{};
  std::vector<Shift> shifts_;

  bool whitened_ = true;
  std::vector<Residual> residuals_;
  std::vector<Stamp> stamps_;  // of the stars that are fitted one by one: the first of stars_
};

}  // namespace starfold::recovery::guided
