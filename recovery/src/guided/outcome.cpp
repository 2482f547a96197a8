#include "outcome.hpp"

#include <algorithm>
#include <cmath>

namespace starfold::recovery::guided {
namespace {

// Stars that the folds show less clearly than this are fitted but not listed.
constexpr float kListedSigmas = 4;
// Candidates likelier than this are listed as stars.
constexpr float kListedProbability = 0.6F;
constexpr double kSameStarPx = 1.5;

bool is_clear(const FittedStar& star) {
  return std::min(star.measured_flux, star.flux) > kListedSigmas * std::sqrt(star.flux_variance);
}

std::vector<Measurement> measurements_of(const StarModel& model, const Observation& observation) {
  const auto unit = static_cast<float>(1 / observation.scale());
  const auto is_sound = [](const FoldView& view) { return view.place.is_sound(); };
  std::vector<Measurement> rows;
  for (std::size_t i = 0; i < model.free_stars().size(); ++i) {
    const FittedStar& star = model.stars()[i];
    if (!is_clear(star) || !std::ranges::all_of(model.views(i), is_sound)) continue;
    for (const FoldView& view : model.views(i)) {
      const Pixel offset = view.place.step();
      const Pixel variance = view.place.variance();
      const float gain = unit * view.spot.gain * model.response(star);
      rows.push_back({
          .direction = star.star.direction,
          .predicted = star.place,
          .place = {star.place.x + view.spot.shift.x + offset.x,
                    star.place.y + view.spot.shift.y + offset.y},
          .place_variance = static_cast<float>(variance.x + variance.y) / 2 + star.place_variance +
                            star.misfit_variance,
          .flux = gain * (star.flux + view.flux.step()),
          .flux_variance = square(gain) / view.flux.curvature,
          .expected_flux = unit * model.zero_point() * star.star.relative_flux,
          .log_blur_px =
              std::log(model.blur().sigma_px() * model.widening(star)) + star.spread.step(),
          .log_blur_variance = 1 / star.spread.curvature + star.place_variance,
          .cut = view.spot.cut,
      });
    }
  }
  return rows;
}

}  // namespace

Outcome outcome_of(const Verdict& verdict, const Inquiry& inquiry) {
  const SkyFit& fit = verdict.fit;
  const StarModel& model = fit.model();
  const Camera& camera = fit.plate().camera;
  const Observation& observation = inquiry.observation;
  const Imaging& imaging = observation.imaging();

  Outcome outcome;
  Solution& solution = outcome.solution;
  solution.solved = true;
  solution.tracked = verdict.tracked;
  solution.attitude = to_quaternion(fit.plate().attitude);
  solution.mirrored = camera.lens.terms().mirrored;
  solution.fov_deg = camera.fov_deg();
  solution.distortion = camera.lens.terms().radial[0];
  solution.camera = camera;
  solution.camera->scatter_px = fit.scatter_px();
  solution.measured_focal_px = {inquiry.camera.focal_px * (1 + fit.step().stretch.value),
                                inquiry.camera.focal_px * fit.step().stretch.sigma};
  solution.false_match_probability = verdict.false_match_probability;
  solution.covariance_rad2 = fit.step().covariance;
  solution.psf_sigma_px = model.blur().sigma_px() * imaging.widening(camera.centre());
  if (model.blur().is_trailed()) solution.smear_px = model.blur().trail();
  solution.zero_point = model.zero_point() / observation.scale();
  for (const FittedStar& star : model.free_stars()) {
    const Pixel seen{star.place.x + star.offset.x, star.place.y + star.offset.y};
    if (!is_clear(star) || !camera.contains(seen)) continue;
    solution.stars.push_back({seen.x, seen.y,
                              star.measured_flux * model.response(star) / observation.scale(),
                              star.star.id});
  }
  std::ranges::sort(solution.stars, std::greater(), &DetectedStar::flux);
  if (inquiry.purpose != Purpose::kAttitude)
    outcome.measurements = measurements_of(model, observation);
  return outcome;
}

std::vector<DetectedStar> stars_among(std::span<const Candidate> candidates,
                                      const Observation& observation) {
  std::vector<DetectedStar> stars;
  for (const Candidate& each : candidates) {
    const auto is_same = [&](const DetectedStar& star) {
      return std::max(std::abs(star.x - each.place.x), std::abs(star.y - each.place.y)) <
             kSameStarPx;
    };
    if (each.probability <= kListedProbability || std::ranges::any_of(stars, is_same)) continue;
    const double flux = each.flux * observation.imaging().response(each.place);
    stars.push_back({each.place.x, each.place.y, flux / observation.scale(), std::nullopt});
  }
  std::ranges::sort(stars, std::greater(), &DetectedStar::flux);
  return stars;
}

}  // namespace starfold::recovery::guided
