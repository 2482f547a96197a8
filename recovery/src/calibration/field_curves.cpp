#include "field_curves.hpp"

#include <algorithm>
#include <cmath>

#include "guided/pull.hpp"

namespace starfold::recovery::calibration {
namespace {

using guided::PlanePull;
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
constexpr double kBlurScatter = 0.03;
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

}  // namespace

std::vector<CameraTerm> fit_field_curves(std::span<const FrameSurvey> surveys, std::size_t folds,
                                         double flux_scatter, const Camera& data_sheet,
                                         Camera& camera) {
  std::vector<Group> blurs(1);
  std::vector<Group> fluxes;  // each frame has its own zero point
  for (const FrameSurvey& survey : surveys) {
    fluxes.emplace_back();
    for (std::size_t row = 0; row < survey.measurements.size(); row += folds) {
      const auto star = std::span(survey.measurements).subspan(row, folds);
      if (std::ranges::max(star, {}, &Measurement::cut).cut > 0.2) continue;
      double flux = 0, variance = 0;
      for (const Measurement& each : star) {
        flux += each.flux / folds;
        variance += each.flux_variance / square(folds);
      }
      const Measurement& first = star[0];
      const double expected =
          first.expected_flux * camera.response.at(camera.field_r2(first.place));
      if (flux <= 0 || square(expected) < square(kUnbiasedSigmas) * variance) continue;
      const double r2 = std::min(camera.field_r2(first.place), 1.0);
      blurs[0].push_back({r2, first.log_blur_px, first.log_blur_variance + square(kBlurScatter)});
      fluxes.back().push_back({r2, std::log(flux / first.expected_flux),
                               square(flux_scatter) + variance / square(expected)});
    }
  }
  if (blurs[0].empty()) return {};

  const CurveFit blur = fit_curve(blurs, data_sheet.softening);
  const CurveFit response = fit_curve(fluxes, data_sheet.response);
  camera.blur_px = std::exp(blur.log_level.value);
  camera.softening = blur.curve;
  camera.response = response.curve;
  std::vector<CameraTerm> terms{
      {"blur_px", {*camera.blur_px, *camera.blur_px * blur.log_level.sigma}, true}};
  add_terms("softening", blur, terms);
  add_terms("response", response, terms);
  return terms;
}

}  // namespace starfold::recovery::calibration
