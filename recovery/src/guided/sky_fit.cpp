#include "sky_fit.hpp"

#include <Eigen/Core>
#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <utility>

namespace starfold::recovery::guided {
namespace {

constexpr std::size_t kBrightestStars = 16;
// Fainter stars than these add nothing that shows, and time would grow with the catalogue's depth.
constexpr std::size_t kMostStars = 400;
// A stage ends when the attitude moves by fewer sigmas than this.
constexpr double kSettledSigmas = 2;
constexpr int kMostSteps = 6;
constexpr float kLongestBlurStep = 0.2F;

// The share of a star's light that the model may put in the wrong bucket: much while the attitude
// and the blur are rough, and a little for ever.
constexpr float kRoughModelError = 0.05F;
constexpr float kModelError = 0.003F;
// A bucket that is off by more sigmas than this counts less and less: it holds a false star, a hot
// pixel or a cosmic ray.
constexpr float kOutlierSigmas = 3.5F;
// A change of flux below this many sigmas is left for the next step to subtract.
constexpr float kNegligibleSigmas = 0.3F;
// The whitened stamp cannot be cropped, so the first stage leaves out stars this near the edge.
constexpr double kEdgePx = 1;

/// The sum over all lags of the product of two profiles' autocorrelations.
float shared_correlation(const std::array<float, kMostTaps>& a,
                         const std::array<float, kMostTaps>& b, int taps) {
  const auto product = [taps](const std::array<float, kMostTaps>& profile, int lag) {
    float sum = 0;
    for (int i = lag; i < taps; ++i) sum += profile[i] * profile[i - lag];
    return sum;
  };
  float sum = 0;
  for (int lag = 1; lag < taps; ++lag) sum += product(a, lag) * product(b, lag);
  return 1 + 2 * sum / (product(a, 0) * product(b, 0));
}

}  // namespace

SkyFit::SkyFit(const Observation& observation, const Camera& camera, const GuidedSettings& settings,
               std::span<const FieldStar> field, const Rotation& attitude, float zero_point)
    : observation_(observation),
      camera_(camera),
      settings_(settings),
      field_(field),
      attitude_(attitude),
      zero_point_(zero_point),
      blur_(observation.blur()) {
  for (const Channel& channel : observation.channels()) {
    planes_.push_back({&channel.whitened, {0, channel.noise}, channel.plain, channel.plain});
  }
}

bool SkyFit::fit_brightest() {
  start_stage(true, kBrightestStars);
  for (int i = 0; i < kMostSteps; ++i) {
    const double sigmas = step();
    if (std::isnan(sigmas)) return false;
    if (sigmas < kSettledSigmas) break;
  }
  return true;
}

bool SkyFit::fit_all() {
  blur_ = Blur(blur_.sigma_px(), 0);
  for (std::size_t i = 0; i < planes_.size(); ++i) {
    planes_[i].data = &observation_.channels()[i].plain;
  }
  start_stage(false, kMostStars);
  for (int i = 0; i < kMostSteps; ++i) {
    const double sigmas = step();
    if (std::isnan(sigmas)) return false;
    if (i > 0 && sigmas < kSettledSigmas) break;
  }
  return true;
}

void SkyFit::start_stage(bool whitened, std::size_t most_stars) {
  whitened_ = whitened;
  const std::vector<FittedStar> before = std::exchange(stars_, {});
  stars_.reserve(std::min(most_stars, field_.size()));
  auto fitted = before.begin();
  const double margin_px = whitened ? -kEdgePx : 2 * blur_.sigma_px();
  for (const FieldStar& star : field_) {
    if (stars_.size() == most_stars) break;
    if (fitted != before.end() && fitted->star.id == star.id) {
      stars_.push_back(*fitted++);
    } else if (camera_.contains(camera_.project(attitude_ * star.direction), margin_px)) {
      stars_.push_back({star, {}, zero_point_ * star.relative_flux, 0, 0, {}});
    }
  }
  stamps_.resize(stars_.size());
}

void SkyFit::subtract_stars() {
  for (Plane& plane : planes_) plane.residual = *plane.data;
  for (std::size_t i = 0; i < stars_.size(); ++i) {
    FittedStar& star = stars_[i];
    star.place = camera_.project(attitude_ * star.star.direction);
    blur_.stamp(star.place.x, star.place.y, stamps_[i]);
    if (!whitened_) {
      stamps_[i].x.crop(camera_.width);
      stamps_[i].y.crop(camera_.height);
    }
    for (Plane& plane : planes_) plane.residual.add(stamps_[i], -star.flux);
  }
}

/// Uncatalogued stars are noise with a star's own shape, which moves a centroid more than white
/// noise of the same variance does. This is by how much.
float SkyFit::noise_inflation(const Plane& plane) const {
  if (whitened_) return 1;
  Profile star;
  blur_.profile(0.25, star);  // a middling phase
  float own = 0;
  float next = 0;
  for (int i = 0; i < star.taps; ++i) {
    own += square(star.value[i]);
    if (i > 0) next += star.value[i] * star.value[i - 1];
  }
  const float measured = neighbour_correlation(buckets_, plane.residual.width(), plane.background);
  const float starlike_share = std::min(measured * own / next, 1.0F);
  const float starlike_gain = shared_correlation(star.slope, star.value, star.taps) *
                              shared_correlation(star.value, star.value, star.taps);
  return 1 + starlike_share * (starlike_gain - 1);
}

void SkyFit::weigh(Plane& plane) {
  plane.residual.copy_to(buckets_);
  plane.background = measure_background(buckets_, plane.background);
  const float mean = plane.background.mean;
  const float variance = square(plane.background.sigma) * noise_inflation(plane);
  // The faint stars' own shot noise is part of that variance, which bounds a wrongly given gain.
  float shot = static_cast<float>(observation_.scale() / settings_.electrons_per_count);
  if (!whitened_ && mean < 0) shot = std::min(shot, variance / -mean);
  const float model_error = whitened_ ? kRoughModelError : kModelError;

  const float* data = plane.data->cells().data();
  float* residual = plane.residual.cells().data();
  float* weights = plane.weights.cells().data();
  const std::size_t cells = plane.weights.cells().size();
  const float outlier = 1 / square(kOutlierSigmas);
#pragma omp simd
  for (std::size_t i = 0; i < cells; ++i) {
    const float model = std::abs(data[i] - residual[i]);
    residual[i] -= mean;
    const float expected = variance + shot * model + square(model_error * model);
    const float seen = outlier * square(residual[i]);
    weights[i] = 1 / (expected > seen ? expected : seen);
  }
}

double SkyFit::step() {
  subtract_stars();
  for (Plane& plane : planes_) weigh(plane);

  Eigen::Matrix3d information = Eigen::Matrix3d::Zero();
  Eigen::Vector3d gradient = Eigen::Vector3d::Zero();
  Pull widening;
  Pull zero_point;
  shifts_.assign(planes_.size(), {});
  std::vector<Pulls> each(planes_.size());
  for (std::size_t i = 0; i < stars_.size(); ++i) {
    FittedStar& star = stars_[i];
    Pulls all;
    for (std::size_t k = 0; k < planes_.size(); ++k) {
      each[k] = planes_[k].residual.pulls(stamps_[i], planes_[k].weights);
      all.flux += each[k].flux;
      all.x += each[k].x;
      all.y += each[k].y;
      all.spread += each[k].spread;
    }
    if (!(all.flux.curvature > 0 && all.x.curvature > 0 && all.y.curvature > 0)) continue;

    // The flux, between what the folds measure and what the catalogue predicts.
    const float predicted = zero_point_ * star.star.relative_flux;
    const float prior_variance = square(static_cast<float>(settings_.flux_scatter) * predicted);
    star.flux_variance = 1 / all.flux.curvature;
    star.measured_flux = star.flux + all.flux.gradient * star.flux_variance;
    const float surprise = star.measured_flux - predicted;
    // A variable or missing star must not be held to the catalogue, nor drag the zero point.
    const float variance =
        std::max(prior_variance + star.flux_variance, square(surprise / kOutlierSigmas));
    const float flux = std::max(star.measured_flux - surprise * star.flux_variance / variance, 0.F);
    if (square(flux - star.flux) > square(kNegligibleSigmas) * star.flux_variance) {
      for (Plane& plane : planes_) plane.residual.add(stamps_[i], star.flux - flux);
    }
    star.flux = flux;
    zero_point += {predicted * surprise / variance, square(predicted) / variance};
    if (flux == 0) continue;

    star.offset = {all.x.gradient / (flux * all.x.curvature),
                   all.y.gradient / (flux * all.y.curvature)};
    const auto scaled = [flux](Pull unit) {
      return Pull{flux * unit.gradient, square(flux) * unit.curvature};
    };
    widening += scaled(all.spread);
    for (std::size_t k = 0; k < planes_.size(); ++k) {
      shifts_[k].x += scaled(each[k].x);
      shifts_[k].y += scaled(each[k].y);
    }
    // How the star's place changes with a small rotation about each of the camera's axes.
    const double f = camera_.focal_px;
    const double u = (star.place.x - camera_.centre().x) / f;
    const double v = (star.place.y - camera_.centre().y) / f;
    const Eigen::Vector3d in_x(-f * u * v, f * (1 + u * u), -f * v);
    const Eigen::Vector3d in_y(-f * (1 + v * v), f * u * v, f * u);
    const Pull x = scaled(all.x);
    const Pull y = scaled(all.y);
    gradient += x.gradient * in_x + y.gradient * in_y;
    information += x.curvature * in_x * in_x.transpose() + y.curvature * in_y * in_y.transpose();
  }

  const double size = information.diagonal().prod();
  if (!(information.determinant() > 1e-9 * size && zero_point.curvature > 0)) return std::nan("");
  Eigen::Map<Eigen::Matrix3d> covariance(covariance_.data());
  covariance = information.inverse();
  const Eigen::Vector3d turn = covariance * gradient;
  attitude_ = rotation_about({turn.x(), turn.y(), turn.z()}) * attitude_;
  zero_point_ *= std::clamp(1 + zero_point.gradient / zero_point.curvature, 0.5F, 2.0F);

  // The blur is tabulated anew only for a change that the folds can tell from noise.
  const float widen = widening.gradient / widening.curvature;
  if (!whitened_ && square(widen) * widening.curvature > square(kSettledSigmas)) {
    const float bounded = std::clamp(widen, -kLongestBlurStep, kLongestBlurStep);
    blur_ = Blur(blur_.sigma_px() * std::exp(bounded), 0);
  }
  return std::sqrt(turn.dot(gradient));
}

Pull SkyFit::residual_flux(Pixel place) const {
  Stamp stamp;
  blur_.stamp(place.x, place.y, stamp);
  Pull flux;
  for (const Plane& plane : planes_) flux += plane.residual.pulls(stamp, plane.weights).flux;
  return flux;
}

}  // namespace starfold::recovery::guided
