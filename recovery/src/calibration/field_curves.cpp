#include "field_curves.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "guided/pull.hpp"
#include "starfold/core/internal/median.hpp"

namespace starfold::recovery::calibration {
namespace {

using guided::PlanePull;
using guided::Saturation;
using guided::square;

constexpr int kSteps = 6;
// The prior sigmas of a curve's two terms, and the evidence that it needs.
constexpr double kSecondSigma = 1;
constexpr double kFourthSigma = 0.4;
constexpr double kDemandedChiSquare = 14;
// No corner is taken to be dimmer or sharper than this share of the middle.
constexpr double kLeastShare = 0.1;
// Samples count less past this many sigmas: variable stars, blends and doubles.
constexpr double kOutlierSigmas = 2.5;
// One star's blur is no guide to the camera's to better than this share.
constexpr double kLeastBlurScatter = 0.03;
constexpr double kLeastFluxSigma = 0.02;
// A camera is given a scatter of fluxes if it is this many times what the solver assumes anyway.
constexpr double kMoreFluxScatter = 1.25;
// Saturation needs this much evidence, and starts no further down than this many halvings.
constexpr double kSaturationNats = 3;
constexpr int kMostHalvings = 5;
// A star that a piece's border cuts more than this has lost light and shape.
constexpr float kMostCut = 0.2F;
// Fainter stars than this are measured only when they happen to be bright.
constexpr double kUnbiasedSigmas = 7;

struct Sample {
  double r2;
  double log_value;
  double variance;
};

/// Samples that share an unknown level.
using Group = std::vector<Sample>;

struct CurveFit {
  FieldCurve curve;
  Pixel variance;
  bool demanded = false;
  Estimate log_level;  // of the last group
};

/// Adds a group's pull on the two terms, with its own level taken out, and updates that level.
void add_group(const Group& group, FieldCurve curve, bool robust, Estimate& level,
               PlanePull& pull) {
  double w = 0, v = 0;
  Pixel slopes;
  for (const auto& [r2, log_value, variance] : group) {
    const double left = log_value - std::log(curve.at(r2)) - level.value;
    const double weight =
        1 / (robust ? std::max(variance, square(left / kOutlierSigmas)) : variance);
    const Pixel slope{r2 / curve.at(r2), r2 * r2 / curve.at(r2)};
    pull += {weight * slope.x * left, weight * slope.y * left, weight * slope.x * slope.x,
             weight * slope.x * slope.y, weight * slope.y * slope.y};
    slopes = {slopes.x + weight * slope.x, slopes.y + weight * slope.y};
    w += weight;
    v += weight * left;
  }
  if (w == 0) return;
  pull += {-slopes.x * v / w, -slopes.y * v / w, -slopes.x * slopes.x / w, -slopes.x * slopes.y / w,
           -slopes.y * slopes.y / w};
  level = {level.value + v / w, 1 / std::sqrt(w)};
}

CurveFit fit_curve(const std::vector<Group>& groups, FieldCurve start) {
  const auto is_sane = [](FieldCurve curve) {
    return std::ranges::all_of(std::array{0.25, 0.5, 0.75, 1.0},
                               [&](double r2) { return curve.at(r2) > kLeastShare; });
  };
  CurveFit fit;
  fit.curve = start;
  std::vector<Estimate> levels(groups.size());
  const auto pull_at = [&](FieldCurve curve, bool robust) {
    PlanePull pull = PlanePull{0, 0, 1 / square(kSecondSigma), 0, 1 / square(kFourthSigma)}.moved(
        {start.second - curve.second, start.fourth - curve.fourth});
    for (std::size_t i = 0; i < groups.size(); ++i)
      add_group(groups[i], curve, robust, levels[i], pull);
    return pull;
  };
  PlanePull pull;
  for (int step = 0; step < kSteps; ++step) {
    pull_at(fit.curve, step > 1);  // brings the levels up to date with the curve
    pull = pull_at(fit.curve, step > 1);
    for (double share = 1; share > 0.01; share /= 2) {
      const FieldCurve next{fit.curve.second + share * pull.step().x,
                            fit.curve.fourth + share * pull.step().y};
      if (!is_sane(next)) continue;
      fit.curve = next;
      break;
    }
  }
  fit.variance = pull.variance();
  const Pixel departure{fit.curve.second - start.second, fit.curve.fourth - start.fourth};
  fit.demanded =
      PlanePull{0, 0, pull.xx, pull.xy, pull.yy}.moved(departure).chi_square() > kDemandedChiSquare;
  if (!fit.demanded) fit.curve = start;
  pull_at(fit.curve, true);
  fit.log_level = levels.back();
  return fit;
}

void add_terms(const std::string& name, const CurveFit& fit, std::vector<CameraTerm>& terms) {
  terms.push_back({name + "_second", {fit.curve.second, std::sqrt(fit.variance.x)}, fit.demanded});
  terms.push_back({name + "_fourth", {fit.curve.fourth, std::sqrt(fit.variance.y)}, fit.demanded});
}

/// A star whose light is measured well, in all its folds together.
struct Light {
  double r2;
  double flux;
  double log_expected;
  double flux_share2;  // its noise, as a squared share
  double log_blur_px;
  double log_blur_variance;
};
using Lights = std::vector<std::vector<Light>>;  // by frame, since each has its own zero point

Lights clear_stars(std::span<const FrameSurvey> surveys, std::size_t folds, const Camera& camera) {
  Lights frames;
  for (const FrameSurvey& survey : surveys) {
    std::vector<Light> lights;
    for (std::size_t row = 0; row < survey.measurements.size(); row += folds) {
      const auto star = std::span(survey.measurements).subspan(row, folds);
      if (std::ranges::max(star, {}, &Measurement::cut).cut > kMostCut) continue;
      double flux = 0, variance = 0;
      for (const Measurement& each : star) {
        flux += each.flux / folds;
        variance += each.flux_variance / square(folds);
      }
      const Measurement& first = star[0];
      const double r2 = std::min(camera.field_r2(first.place), 1.0);
      const double share2 = variance / square(first.expected_flux * camera.response.at(r2));
      if (flux <= 0 || share2 * square(kUnbiasedSigmas) > 1) continue;
      lights.push_back({r2, flux, std::log(first.expected_flux), share2, first.log_blur_px,
                        first.log_blur_variance});
    }
    if (!lights.empty()) frames.push_back(std::move(lights));
  }
  return frames;
}

std::vector<Group> flux_samples(const Lights& frames, Saturation saturation) {
  std::vector<Group> groups;
  for (const std::vector<Light>& lights : frames) {
    groups.emplace_back();
    for (const Light& star : lights) {
      groups.back().push_back({star.r2,
                               std::log(saturation.unsaturated(star.flux)) - star.log_expected,
                               star.flux_share2});
    }
  }
  return groups;
}

/// What the curve and each group's level leave of the samples.
std::vector<double> leftovers(const std::vector<Group>& groups, FieldCurve curve) {
  std::vector<double> all;
  for (const Group& group : groups) {
    if (group.size() < 2) continue;
    std::vector<double> own;
    for (const Sample& sample : group)
      own.push_back(sample.log_value - std::log(curve.at(sample.r2)));
    const double level = std::reduce(own.begin(), own.end()) / own.size();
    for (const double value : own)
      all.push_back((value - level) * std::sqrt(own.size() / (own.size() - 1.0)));
  }
  return all;
}

/// How far the samples scatter about the curve beyond their noise.
double scatter_of(const std::vector<Group>& groups, FieldCurve curve) {
  const std::vector<double> left = leftovers(groups, curve);
  if (left.empty()) return 0;
  std::vector<double> variances;
  for (const Group& group : groups) {
    for (const Sample& sample : group) variances.push_back(sample.variance);
  }
  return std::sqrt(std::max(square(noise_of(left)) - median_of(variances), 0.0));
}

CurveFit fit_scattered(std::vector<Group> groups, double scatter, FieldCurve start) {
  for (Group& group : groups) {
    for (Sample& sample : group) sample.variance += square(scatter);
  }
  return fit_curve(groups, start);
}

/// The likeliest of none and a ladder of saturations about the brightest star's counts.
double fit_saturation(const Lights& frames, FieldCurve response) {
  const auto log_likelihood = [&](double counts) {
    const Saturation saturation(counts);
    const std::vector<double> left = leftovers(flux_samples(frames, saturation), response);
    if (left.empty()) return 0.0;
    const double sigma = std::max(noise_of(left), kLeastFluxSigma);
    double sum = 0;
    for (const double value : left)
      sum -= std::log(sigma) + 3 * std::log1p(square(value / sigma) / 5);  // Student's t
    // Undoing a saturation spreads the fluxes out, which must not count against it.
    for (const std::vector<Light>& lights : frames) {
      for (const Light& star : lights) {
        const double kept = saturation.kept(saturation.unsaturated(star.flux));
        if (lights.size() > 1) sum += std::log(2 / (1 + square(kept)));
      }
    }
    return sum;
  };
  double brightest = 0;
  for (const auto& lights : frames)
    brightest = std::max(brightest, std::ranges::max(lights, {}, &Light::flux).flux);
  double best = 0;
  double most = log_likelihood(0) + kSaturationNats;
  for (int halvings = -1; halvings <= kMostHalvings; ++halvings) {
    const double counts = std::ldexp(brightest, -halvings);
    if (const double likelihood = log_likelihood(counts); likelihood > most) {
      most = likelihood;
      best = counts;
    }
  }
  return best;
}

}  // namespace

std::vector<CameraTerm> fit_field_curves(std::span<const FrameSurvey> surveys, std::size_t folds,
                                         double flux_scatter, const Camera& data_sheet,
                                         Camera& camera) {
  const Lights frames = clear_stars(surveys, folds, camera);
  if (frames.empty()) return {};
  camera.saturation = fit_saturation(frames, camera.response);
  const Saturation saturation(camera.saturation);
  const std::vector<Group> fluxes = flux_samples(frames, saturation);
  std::vector<Group> blurs(1);
  for (const std::vector<Light>& lights : frames) {
    for (const Light& star : lights) {
      const double swelling = saturation.widening(saturation.unsaturated(star.flux));
      blurs[0].push_back({star.r2, star.log_blur_px - std::log(swelling), star.log_blur_variance});
    }
  }

  const CurveFit blur =
      fit_scattered(blurs, std::max(scatter_of(blurs, camera.softening), kLeastBlurScatter),
                    data_sheet.softening);
  const CurveFit response = fit_scattered(
      fluxes, std::max(scatter_of(fluxes, camera.response), flux_scatter), data_sheet.response);
  camera.blur_px = std::exp(blur.log_level.value);
  camera.softening = blur.curve;
  camera.response = response.curve;
  const double of_blurs = std::min(scatter_of(blurs, blur.curve), 1.0);
  const double of_fluxes = std::min(scatter_of(fluxes, response.curve), 2.0);
  camera.blur_scatter = of_blurs > 2 * kLeastBlurScatter ? of_blurs : 0;
  camera.flux_scatter = of_fluxes > kMoreFluxScatter * flux_scatter ? of_fluxes : 0;
  std::vector<CameraTerm> terms{
      {"blur_px", {*camera.blur_px, *camera.blur_px * blur.log_level.sigma}, true}};
  add_terms("softening", blur, terms);
  add_terms("response", response, terms);
  return terms;
}

}  // namespace starfold::recovery::calibration
