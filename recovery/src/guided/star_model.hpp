#pragma once

#include <span>
#include <vector>

#include "field.hpp"
#include "fold_gaps.hpp"
#include "inquiry.hpp"
#include "plate_fit.hpp"
#include "residual.hpp"

namespace starfold::recovery::guided {

struct FittedStar {
  FieldStar star;
  Pixel place;     ///< Where the attitude puts it.
  float flux = 0;  ///< As the folds and the catalogue together have it, for the frame's middle.
  /// How far a close companion may move its light from `place`, in px^2.
  float place_variance = 0;

  // What the folds alone say. Stars too faint to be fitted one by one keep these at zero.
  float measured_flux = 0;
  float flux_variance = 0;
  Pixel offset = {};  ///< From `place`.
  Pull spread = {};
  float log_widening = 0;     ///< Of its blur, beyond what its place and flux explain.
  float misfit_variance = 0;  ///< What a shape other than the model's may move it by, in px^2.
  TurnSlopes slopes = {};
};

/// Where the sky is on the sensor.
struct Plate {
  Rotation attitude;
  Camera camera;

  Pixel place(Vec3 star) const { return camera.project(attitude * star); }
};

/// The catalogue's stars as the folds should show them, and what the folds say is amiss. It fits
/// their fluxes, blur and trail; where they are is for SkyFit to say.
class StarModel {
 public:
  /// `field` must outlive the model.
  StarModel(const Inquiry& inquiry, std::span<const FieldStar> field, const Plate& plate,
            float zero_point);

  /// Models the brightest stars in the whitened folds, where all fainter ones count as noise.
  void start_with_brightest(const Plate& plate);
  /// Models every star in view in the plain folds.
  void start_with_all(const Plate& plate);

  /// One Gauss-Newton step in all but the places. `model_error` is the share of a star's light that
  /// may be in the wrong bucket. Returns the share by which the stars' shape changed.
  float measure(const Plate& plate, float model_error);

  /// Gives the stars a trail, if they are round and the last measurement says they should not be.
  bool start_trail(const Plate& plate);
  /// From now on each star has a stamp for each fold, which `follow` moves.
  void let_stars_wander() { wandering_ = true; }
  bool stars_wander() const { return wandering_; }
  /// Moves the stamps towards the stars, which may be `variance` from the places that `plate` gives
  /// them. Returns the largest move of a bright one, in pixels.
  double follow(const Plate& plate, double variance);
  /// Sets each star's `misfit_variance`. Returns the typical share of a bright star that the model
  /// does not fit, as a root mean square.
  float measure_misfit();

  float zero_point() const { return zero_point_; }
  const Blur& blur() const { return blur_; }
  /// In the order of the field.
  std::span<const FittedStar> stars() const { return stars_; }
  /// The first of them, which are fitted one by one.
  std::span<const FittedStar> free_stars() const { return stars().first(views_.size() / folds_); }
  /// All the folds of the first free star, then those of the next.
  std::span<const FoldView> views() const { return views_; }
  std::span<const FoldView> views(std::size_t star) const {
    return views().subspan(star * folds_, folds_);
  }
  /// The star's blur over the typical one, and the share of its flux that reaches the pieces.
  float widening(const FittedStar& star) const;
  float response(const FittedStar& star) const;
  /// What the folds say of a star's flux at `place`, with all the fitted stars taken out.
  Pull residual_flux(Pixel place) const;

 private:
  void choose_stars(const Plate& plate, std::size_t most, double margin_px);
  void find_companions();
  void locate(const Plate& plate, FittedStar& star) const;
  Spot make_stamp(const FittedStar& star, std::size_t fold, Pixel drift, Stamp& stamp) const;
  const Stamp& stamp_of(std::size_t star, std::size_t fold) const {
    return stamps_[copies() == 1 ? star : star * folds_ + fold];
  }
  std::size_t copies() const { return wandering_ ? folds_ : 1; }
  void subtract_stars(const Plate& plate, float model_error);
  /// Fits one star's flux, and adds what it says of the zero point's logarithm.
  void fit_flux(std::size_t index, Pull measured, Pull& zero_point);
  void set_sweep(const Plate& plate, Pixel trail);
  float fit_sweep(const Plate& plate, std::span<const StarPull> trails);

  const Inquiry& inquiry_;
  const Imaging& imaging_;
  std::span<const FieldStar> field_;
  std::size_t folds_;

  float zero_point_;
  Blur blur_;          // its trail is that of the frame's middle
  Vec3 sweep_rad_;     // the sky's turn during the exposure, which gives each star its own trail
  PlanePull stretch_;  // of round stars, as shares
  std::vector<FittedStar> stars_;
  std::vector<FoldView> views_;

  bool whitened_ = true;
  bool wandering_;
  std::vector<Residual> residuals_;
  std::vector<Stamp> stamps_;
};

}  // namespace starfold::recovery::guided
