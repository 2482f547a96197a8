#include "sky_fit.hpp"

#include <Eigen/Core>
#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <utility>

namespace starfold::recovery::guided {
namespace {

constexpr std::size_t kBrightestStars = 12;
// Fainter stars than these say next to nothing of the attitude, so they are subtracted once, at
// the flux that the catalogue gives them. Past the second count even that gains nothing.
constexpr std::size_t kFreeStars = 24;
constexpr std::size_t kMostStars = 400;
// A stage ends when the attitude moves by fewer sigmas than this, and the blur by a smaller share.
constexpr double kSettledSigmas = 2;
constexpr float kSettledBlurShare = 0.01F;
constexpr int kMostSteps = 8;
constexpr float kLongestBlurStep = 0.2F;

// The share of a star's light that the model may put in the wrong bucket: much while the attitude
// is rough, less while the blur is, and a little for ever. Were it too small too soon, the
// brightest stars would be taken for outliers and the fit would stall.
constexpr float kRoughModelError = 0.05F;
constexpr float kFairModelError = 0.02F;
constexpr float kModelError = 0.003F;
// A change of flux below this many sigmas is left for the next step to subtract.
constexpr float kNegligibleSigmas = 0.3F;
// A whitened stamp cannot be cropped, so the first stage leaves out stars this near the edge.
constexpr double kEdgePx = 1;
// Within this many blur widths, two stars' fluxes cannot be told from a shift of both.
constexpr double kCompanionSigmas = 4;
constexpr double kLeastCompanionPx = 0.3;
// The tables of the blur and the catalogue's rounding place no star better than this.
constexpr float kBestPlacePx = 0.0015F;

/// A unit star's pull, for a star of `flux` whose place is itself uncertain.
Pull scaled(Pull unit, float flux, float variance = 0) {
  const float curvature = square(flux) * unit.curvature;
  const float kept = 1 / (1 + curvature * variance);
  return {kept * flux * unit.gradient, kept * curvature};
}

/// The normal equations for a small rotation about the camera's axes.
class TurnEquations {
 public:
  void add(const Camera& camera, Pixel place, Pull x, Pull y) {
    const double f = camera.focal_px;
    const double u = (place.x - camera.centre().x) / f;
    const double v = (place.y - camera.centre().y) / f;
    add({-f * u * v, f * (1 + u * u), -f * v}, x);
    add({-f * (1 + v * v), f * u * v, f * u}, y);
  }

  bool is_singular() const {
    return !(information_.determinant() > 1e-9 * information_.diagonal().prod());
  }

  /// Gives the rotation and its covariance, and returns its length in sigmas.
  double solve(Vec3& turn, std::array<double, 9>& covariance) const {
    const Eigen::Matrix3d inverse = information_.inverse();
    const Eigen::Vector3d best = inverse * gradient_;
    std::copy_n(inverse.data(), covariance.size(), covariance.begin());  // it is symmetric
    turn = {best.x(), best.y(), best.z()};
    return std::sqrt(best.dot(gradient_));
  }

 private:
  void add(const Eigen::Vector3d& slope, Pull pull) {
    gradient_ += pull.gradient * slope;
    information_.noalias() += (pull.curvature * slope) * slope.transpose();
  }

  Eigen::Matrix3d information_ = Eigen::Matrix3d::Zero();
  Eigen::Vector3d gradient_ = Eigen::Vector3d::Zero();
};

}  // namespace

SkyFit::SkyFit(const Observation& observation, const Camera& camera, const GuidedSettings& settings,
               std::span<const FieldStar> field, const Rotation& attitude, float zero_point)
    : observation_(observation),
      camera_(camera),
      settings_(settings),
      field_(field),
      attitude_(to_rotation(to_quaternion(attitude))),  // a hypothesis may be slightly skew
      zero_point_(zero_point),
      blur_(observation.blur()) {}

bool SkyFit::fit_brightest() {
  for (const Channel& channel : observation_.channels()) {
    residuals_.emplace_back(channel.whitened, channel.noise);
  }
  choose_stars(kBrightestStars, -kEdgePx);
  return iterate(kRoughModelError, kRoughModelError);
}

bool SkyFit::fit_all() {
  whitened_ = false;
  blur_ = Blur(blur_.sigma_px(), 0);
  residuals_.clear();
  for (const Channel& channel : observation_.channels()) {
    residuals_.emplace_back(channel.plain, channel.noise);
  }
  choose_stars(kMostStars, 2 * blur_.sigma_px());
  Stamp stamp;
  for (FittedStar& faint : std::span(stars_).subspan(stamps_.size())) {
    make_stamp(faint, stamp);
    for (Residual& residual : residuals_) residual.remove(stamp, faint.flux);
  }
  return iterate(kFairModelError, kModelError);
}

void SkyFit::choose_stars(std::size_t most, double margin_px) {
  const std::vector<FittedStar> before = std::exchange(stars_, {});
  stars_.reserve(std::min(most, field_.size()));
  auto fitted = before.begin();
  for (const FieldStar& star : field_) {
    if (stars_.size() == most) break;
    const Pixel place = camera_.project(attitude_ * star.direction);
    if (fitted != before.end() && fitted->star.id == star.id) {
      stars_.push_back({star, place, (fitted++)->flux});
    } else if (camera_.contains(place, margin_px)) {
      stars_.push_back({star, place, zero_point_ * star.relative_flux});
    }
  }
  stamps_.resize(std::min(stars_.size(), kFreeStars));
  find_companions();
}

void SkyFit::find_companions() {
  const double reach = square(kCompanionSigmas * blur_.sigma_px());
  for (std::size_t i = 0; i < std::min(stars_.size(), kBrightestStars); ++i) {
    FittedStar& a = stars_[i];
    for (FittedStar& b : std::span(stars_).subspan(i + 1)) {
      const double apart = square(a.place.x - b.place.x) + square(a.place.y - b.place.y);
      if (apart > reach) continue;
      // The pair's centre of light moves with the ratio of its fluxes.
      const double ratio = b.star.relative_flux / a.star.relative_flux;
      const double lever = settings_.flux_scatter * ratio / square(1 + ratio);
      const auto variance =
          static_cast<float>(4 * square(lever) * (apart + square(kLeastCompanionPx)));
      a.place_variance += variance;
      b.place_variance += variance / static_cast<float>(ratio);
    }
  }
}

void SkyFit::make_stamp(FittedStar& star, Stamp& stamp) const {
  star.place = camera_.project(attitude_ * star.star.direction);
  blur_.stamp(star.place.x, star.place.y, stamp);
  if (whitened_) return;
  stamp.x.crop(camera_.width);
  stamp.y.crop(camera_.height);
}

bool SkyFit::iterate(float first_model_error, float last_model_error) {
  float model_error = first_model_error;
  for (int steps = 0; steps < kMostSteps; ++steps) {
    const float blur_px = blur_.sigma_px();
    const double sigmas = step(model_error);
    if (std::isnan(sigmas)) return false;
    const float widened = std::abs(blur_.sigma_px() / blur_px - 1);
    if (model_error == last_model_error && sigmas < kSettledSigmas && widened < kSettledBlurShare)
      break;
    model_error = widened < first_model_error ? last_model_error : first_model_error;
  }
  return true;
}

void SkyFit::fit_flux(std::size_t index, Pull measured, Pull& zero_point) {
  FittedStar& star = stars_[index];
  star.flux_variance = 1 / measured.curvature;
  star.measured_flux = star.flux + measured.gradient * star.flux_variance;

  const float predicted = zero_point_ * star.star.relative_flux;
  const float surprise = star.measured_flux - predicted;
  const float scatter = static_cast<float>(settings_.flux_scatter) * predicted;
  // A variable or missing star must not be held to the catalogue, nor drag the zero point.
  const float weight =
      1 / std::max(square(scatter) + star.flux_variance, square(surprise / kOutlierSigmas));
  zero_point += {weight * predicted * surprise, weight * square(predicted)};

  const float flux = std::max(star.measured_flux - surprise * star.flux_variance * weight, 0.0F);
  if (square(flux - star.flux) > square(kNegligibleSigmas) * star.flux_variance) {
    for (Residual& residual : residuals_) residual.subtract(stamps_[index], flux - star.flux);
  }
  star.flux = flux;
}

double SkyFit::step(float model_error) {
  // Folds that share their photons do not average out each other's shot noise.
  const double copies = observation_.shares_photons() ? static_cast<double>(residuals_.size()) : 1;
  const auto shot_noise =
      static_cast<float>(copies * observation_.scale() / settings_.electrons_per_count);
  for (std::size_t i = 0; i < stamps_.size(); ++i) make_stamp(stars_[i], stamps_[i]);
  for (Residual& residual : residuals_) {
    residual.restart();
    for (std::size_t i = 0; i < stamps_.size(); ++i) residual.subtract(stamps_[i], stars_[i].flux);
    residual.weigh(blur_, shot_noise, model_error);
  }

  TurnEquations equations;
  Pull widening;
  Pull zero_point;
  shifts_.assign(residuals_.size(), {});
  std::vector<Pulls> each(residuals_.size());
  for (std::size_t i = 0; i < stamps_.size(); ++i) {
    Pulls all;
    for (std::size_t k = 0; k < each.size(); ++k) all += each[k] = residuals_[k].pulls(stamps_[i]);
    if (std::min({all.flux.curvature, all.x.curvature, all.y.curvature}) <= 0) continue;
    fit_flux(i, all.flux, zero_point);

    FittedStar& star = stars_[i];
    if (star.flux == 0) continue;
    star.offset = {all.x.gradient / (star.flux * all.x.curvature),
                   all.y.gradient / (star.flux * all.y.curvature)};
    const float variance = star.place_variance + square(kBestPlacePx);
    equations.add(camera_, star.place, scaled(all.x, star.flux, variance),
                  scaled(all.y, star.flux, variance));
    widening += scaled(all.spread, star.flux, variance);
    for (std::size_t k = 0; k < each.size(); ++k) {
      shifts_[k].x += scaled(each[k].x, star.flux);
      shifts_[k].y += scaled(each[k].y, star.flux);
    }
  }
  if (equations.is_singular()) return std::nan("");

  Vec3 turn;
  const double sigmas = equations.solve(turn, covariance_);
  attitude_ = rotation_about(turn) * attitude_;
  zero_point_ *= std::clamp(1 + zero_point.gradient / zero_point.curvature, 0.5F, 2.0F);
  // The blur is tabulated anew only for a change that the folds can tell from noise.
  const float widen = widening.gradient / widening.curvature;
  if (std::abs(widen) >
      std::max<double>(kSettledSigmas / std::sqrt(widening.curvature), model_error)) {
    const float bounded = std::clamp(widen, -kLongestBlurStep, kLongestBlurStep);
    blur_ = Blur(blur_.sigma_px() * std::exp(bounded), blur_.whitening());
  }
  return sigmas;
}

Pull SkyFit::residual_flux(Pixel place) const {
  Stamp stamp;
  blur_.stamp(place.x, place.y, stamp);
  Pull flux;
  for (const Residual& residual : residuals_) flux += residual.pulls(stamp).flux;
  return flux;
}

}  // namespace starfold::recovery::guided
