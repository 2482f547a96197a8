#include "sky_fit.hpp"

#include <algorithm>
#include <cmath>

namespace starfold::recovery::guided {
namespace {

// A stage ends when the attitude moves by fewer sigmas than this, the stars' shape by a smaller
// share, and no stamp by more pixels.
constexpr double kSettledSigmas = 2;
constexpr float kSettledShapeShare = 0.01F;
constexpr double kSettledDriftPx = 0.08;
constexpr int kMostSteps = 8;

// The share of a star's light that the model may put in the wrong bucket: much while the attitude
// is rough, less while the blur is, and a little for ever. Were it too small too soon, the
// brightest stars would be taken for outliers and the fit would stall.
constexpr float kRoughModelError = 0.05F;
constexpr float kFairModelError = 0.02F;
constexpr float kWanderingModelError = 0.01F;
constexpr float kModelError = 0.003F;
// The tables of the blur and the catalogue's rounding place no star better than this.
constexpr float kBestPlacePx = 0.0015F;
// A survey's stamps follow their stars at least this freely.
constexpr double kSurveyFreedomPx = 0.15;
// Stars that scatter less than this are measured well enough from where they should be.
constexpr double kWanderPx = 0.05;

}  // namespace

SkyFit::SkyFit(const Inquiry& inquiry, std::span<const FieldStar> field,
               const Hypothesis& hypothesis, Freedom freedom)
    : inquiry_(inquiry),
      freedom_(freedom),
      bend_{hypothesis.stretch},
      // A hypothesis may be slightly skew.
      plate_{to_rotation(to_quaternion(hypothesis.attitude)), bent(inquiry.camera, bend_)},
      model_(inquiry, field, plate_, hypothesis.zero_point) {}

bool SkyFit::fit_brightest() {
  model_.start_with_brightest(plate_);
  return iterate(kRoughModelError, kRoughModelError);
}

bool SkyFit::fit_brightest_freely() {
  freedom_ = Freedom::kAsNeeded;
  model_.let_stars_wander();
  return iterate(kRoughModelError, kRoughModelError);
}

float SkyFit::final_model_error() const {
  return model_.stars_wander() ? kWanderingModelError : kModelError;
}

bool SkyFit::fit_all() {
  const auto fit = [this](float first_model_error) {
    model_.start_with_all(plate_);
    return iterate(first_model_error, final_model_error());
  };
  if (!fit(kFairModelError)) return false;
  if (model_.start_trail(plate_) && !fit(kRoughModelError)) return false;

  // Most lenses are as described, which the same measurements show without another pass.
  if (freedom_ != Freedom::kAsNeeded) {
    freedom_ = Freedom::kAsNeeded;
    if (!place_stars()) return false;
    const bool scattered = scatter_px() > kWanderPx;
    if (scattered) model_.let_stars_wander();
    if ((scattered || step_.sigmas > 2 * kSettledSigmas) && !fit(kRoughModelError)) return false;
  }
  misfit_ = model_.measure_misfit();
  const auto matters = [](const FittedStar& star) { return star.misfit_variance > 0; };
  return std::ranges::none_of(model_.free_stars(), matters) || place_stars();
}

bool SkyFit::iterate(float first_model_error, float last_model_error) {
  float model_error = first_model_error;
  for (int steps = 0; steps < kMostSteps; ++steps) {
    const float reshaped = model_.measure(plate_, model_error);
    measured_attitude_ = plate_.attitude;
    measured_bend_ = bend_;
    if (!place_stars()) return false;
    const double least_px = inquiry_.purpose == Purpose::kAttitude ? 0 : kSurveyFreedomPx;
    const bool drifted =
        model_.follow(plate_, square(std::max(scatter_px(), least_px))) > kSettledDriftPx;
    if (model_error == last_model_error && step_.sigmas < kSettledSigmas &&
        reshaped < kSettledShapeShare && !drifted) {
      break;
    }
    model_error = reshaped < first_model_error && !drifted ? last_model_error : first_model_error;
  }
  return true;
}

bool SkyFit::place_stars() {
  const std::span<const FittedStar> stars = model_.free_stars();
  if (freedom_ == Freedom::kAsNeeded) {
    fold_scatter_px_ = fold_scatter_px(model_.views(), inquiry_.observation.channels().size());
  }
  const double of_camera = square(inquiry_.observation.imaging().camera().scatter_px);
  std::vector<StarPull> pulls;
  pulls.reserve(stars.size());
  for (std::size_t i = 0; i < stars.size(); ++i) {
    PlanePull pull;
    for (const FoldView& view : model_.views(i)) {
      const double variance = view.spot.variance + square(fold_scatter_px_);
      pull += variance > 0 ? view.place.widened(variance) : view.place;
    }
    if (!pull.is_sound()) continue;
    const FittedStar& star = stars[i];
    pulls.push_back({star.place, star.slopes,
                     pull.widened(star.place_variance + star.misfit_variance + of_camera +
                                  square(kBestPlacePx))});
  }
  const std::optional<PlateStep> step = fit_plate(pulls, plate_.camera, measured_bend_, freedom_);
  if (!step) return false;
  step_ = *step;
  plate_.attitude = rotation_about(step_.turn) * measured_attitude_;
  if (step_.bend != bend_) plate_.camera = bent(inquiry_.camera, bend_ = step_.bend);
  return true;
}

double SkyFit::scatter_px() const {
  return std::sqrt(square(step_.scatter_px) + square(fold_scatter_px_) +
                   square(inquiry_.observation.imaging().camera().scatter_px));
}

std::vector<FoldGap> SkyFit::gaps() const {
  std::vector<FoldGap> gaps(inquiry_.observation.channels().size() - 1);
  for (std::size_t i = 0; i < model_.free_stars().size(); ++i) {
    add_to_gaps(model_.views(i), square(fold_scatter_px_) + model_.stars()[i].misfit_variance,
                gaps);
  }
  return gaps;
}

}  // namespace starfold::recovery::guided
