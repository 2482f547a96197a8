#include "starfold/recovery/identify.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "solver_input.hpp"
#include "starfold/core/error.hpp"
#include "starfold/core/internal/median.hpp"
#include "stars/pyramid.hpp"

namespace starfold::recovery {
namespace {

// Only so many stars are matched: fainter ones are mostly past the identifier's catalogue.
constexpr std::size_t kMostStars = 100;
// Catalogue stars that a probe is asked for; fainter ones would add more noise than they remove.
constexpr std::size_t kProbedStars = 16;
// No lens follows one radial term to better than this share of the frame's diagonal.
constexpr double kLensModelError = 1.0 / 5000;
// A star this many times the median distance from its place is a blend or a mismatch.
constexpr double kOutlierMedians = 3.5;
// The median distance of Gaussian errors, in standard deviations of one axis.
constexpr double kMedianDistanceSigmas = 1.177;
// An attitude is withheld unless it is surely this good.
constexpr double kSureSigmas = 3;
constexpr double kBoresightLimitWidths = 1.0 / 250;
constexpr double kRollLimitRad = 0.5 * kRadPerDeg;

std::span<const DetectedStar> brightest(const std::vector<DetectedStar>& stars) {
  return std::span(stars).first(std::min(stars.size(), kMostStars));
}

double miss_px(const Plate& plate, const Sighting& star) {
  const std::optional<Pixel> place = plate.project(star.icrs);
  return place ? std::hypot(place->x - star.seen.x, place->y - star.seen.y) : HUGE_VAL;
}

/// Fits the plate to all the matches, drops the outliers, and gives the attitude's covariance.
std::array<double, 9> polish(Explanation& explanation, const Matcher& matcher,
                             const PlatePrior& prior, const std::vector<DetectedStar>& stars) {
  constexpr int kRounds = 4;
  // The stated error counts as this many coordinates, which steadies the estimate from few stars.
  constexpr double kStatedWeight = 2;
  // Brighter stars have better centroids, until the lens and the pixels set the limit.
  constexpr double kLeastWeight = 0.25;
  constexpr double kMostWeight = 2;
  const double free_parameters = prior.focal_sigma > 0 ? 5 : 3;
  double sigma_px = explanation.sigma_px;
  std::array<double, 9> covariance{};
  for (int round = 0; round < kRounds; ++round) {
    std::vector<Sighting> sightings = matcher.sightings(explanation);
    const double typical_flux = stars[explanation.matches[sightings.size() / 2].seen].flux;
    for (std::size_t i = 0; i < sightings.size() && typical_flux > 0; ++i) {
      sightings[i].sigma_px =
          1 / std::sqrt(std::clamp(stars[explanation.matches[i].seen].flux / typical_flux,
                                   kLeastWeight, kMostWeight));
    }
    explanation.plate.rotation = solve_wahba(explanation.plate, sightings);
    PlateFit filter(prior, explanation.plate);
    for (const Sighting& star : sightings) {
      if (const std::optional<Pixel> predicted = explanation.plate.project(star.icrs)) {
        filter.add(star.seen, *predicted, sigma_px * star.sigma_px);
      }
    }
    explanation.plate = filter.plate();
    covariance = filter.covariance_rad2();
    if (round == kRounds - 1) break;

    std::vector<double> misses;
    misses.reserve(sightings.size());
    for (const Sighting& star : sightings) {
      misses.push_back(miss_px(explanation.plate, star) / star.sigma_px);
    }
    std::vector<double> reordered = misses;
    const double limit_px =
        kOutlierMedians * std::max(median_of(reordered), kMedianDistanceSigmas * sigma_px / 2);
    std::vector<Match> kept;
    double sum2 = kStatedWeight * sigma_px * sigma_px;
    for (std::size_t i = 0; i < misses.size(); ++i) {
      if (misses[i] > limit_px) continue;
      kept.push_back(explanation.matches[i]);
      sum2 += misses[i] * misses[i];
    }
    const double freedom = std::max(0.0, 2 * static_cast<double>(kept.size()) - free_parameters);
    sigma_px = std::sqrt(sum2 / (kStatedWeight + freedom));
    explanation.matches = std::move(kept);
  }
  return covariance;
}

/// Measures the bright catalogue stars that the list lacks, and appends those that are there.
void probe_for_stars(const StarIdentifier::Probe& probe, const Camera& camera,
                     std::vector<StarInView> view, Explanation& explanation,
                     std::vector<DetectedStar>& stars) {
  constexpr double kSameStarPx = 2;
  std::ranges::sort(view, {}, [](const StarInView& each) { return each.star.mag; });
  view.resize(std::min(view.size(), kProbedStars));
  for (const StarInView& each : view) {
    const Pixel place{camera.centre().x + (explanation.mirrored ? -each.place.x : each.place.x),
                      camera.centre().y + each.place.y};
    const auto distance_px = [&place](const DetectedStar& star) {
      return std::hypot(star.x - place.x, star.y - place.y);
    };
    if (std::ranges::any_of(stars,
                            [&](const auto& star) { return distance_px(star) < kSameStarPx; })) {
      continue;
    }
    const std::optional<DetectedStar> star = probe(place);
    if (!star || !(distance_px(*star) < kSureSigmas * explanation.sigma_px)) continue;
    explanation.matches.push_back({static_cast<int>(stars.size()), each.star});
    stars.push_back(*star);
  }
}

/// Gives the solution's stars their catalogue numbers, and takes the zero point from them. The
/// first `listed` of `stars` are in the solution already; the rest were probed, and are added.
void name_stars(const Explanation& explanation, const std::vector<DetectedStar>& stars, int listed,
                Solution& solution) {
  std::vector<double> zero_points;
  for (const Match& match : explanation.matches) {
    DetectedStar& star = match.seen < listed ? solution.stars[match.seen]
                                             : solution.stars.emplace_back(stars[match.seen]);
    star.catalog_id = match.star.id;
    zero_points.push_back(star.flux / relative_flux(match.star.mag));
  }
  std::ranges::stable_sort(solution.stars, std::greater(), &DetectedStar::flux);
  // The brighter half: a threshold takes a larger share of a faint star's light.
  solution.zero_point = median_of(std::span(zero_points).first((zero_points.size() + 1) / 2));
}

bool is_sure(const std::array<double, 9>& covariance_rad2, const Camera& camera) {
  const double boresight_px = std::sqrt(covariance_rad2[0] + covariance_rad2[4]) * camera.focal_px;
  return kSureSigmas * boresight_px < kBoresightLimitWidths * camera.width &&
         kSureSigmas * std::sqrt(covariance_rad2[8]) < kRollLimitRad;
}

std::string why_unsolved(std::size_t stars, const Explanation& best) {
  if (stars == 0) return "no stars stand out from the noise";
  if (stars < 4) {
    return concat("only ", stars, stars == 1 ? " star was" : " stars were",
                  " found, too few to identify safely");
  }
  if (best.log_evidence > 0) {
    return concat("the best match, of ", best.matches.size(), " of the ", stars,
                  " stars found, could be chance; more stars or a prior would settle it");
  }
  return concat("no pattern of the ", stars,
                " stars found matches the catalogue; they may be false, or the field of view (the "
                "full angle across the width) may be wrong");
}

IdentifySettings checked(IdentifySettings settings, const Camera& camera) {
  check_image_size(camera.width, camera.height);
  check_fov(camera.fov_deg());
  const auto is_share = [](double value) { return value >= 0 && value < 0.5; };
  if (!(settings.centroid_sigma_px > 0 && settings.max_false_match_probability > 0 &&
        is_share(settings.fov_tolerance) && is_share(settings.distortion_tolerance))) {
    throw InputError(
        "the identifier's centroid error and false-match probability must be positive, and its "
        "tolerances from 0 to under 0.5");
  }
  if (settings.distortion_tolerance > 0) {
    settings.centroid_sigma_px = std::max(
        settings.centroid_sigma_px, kLensModelError * std::hypot(camera.width, camera.height));
  }
  return settings;
}

}  // namespace

IdentifySettings IdentifySettings::uncalibrated() {
  return {.centroid_sigma_px = 0.3,
          .fov_tolerance = 0.05,
          .distortion_tolerance = 0.05,
          .try_mirrored = true,
          .pattern_stars = 20,
          .max_false_match_probability = 1e-4};
}

struct StarIdentifier::Tables {
  Tables(const Camera& lens, std::span<const Star> catalog, const IdentifySettings& asked)
      : camera(lens),
        settings(checked(asked, lens)),
        sky(stars_to_identify_by(lens, catalog), reach_rad(lens) / kRadPerDeg / 3),
        triangles(lens, sky) {}

  Camera camera;
  IdentifySettings settings;
  StarIndex sky;
  TriangleTable triangles;
};

StarIdentifier::StarIdentifier(const Camera& camera, std::span<const Star> catalog,
                               const IdentifySettings& settings)
    : tables_(std::make_shared<Tables>(camera, catalog, settings)) {}

Solution StarIdentifier::identify(std::vector<DetectedStar> stars,
                                  const std::optional<Prior>& prior, const Probe& probe) const {
  const auto& [camera, settings, sky, triangles] = *tables_;
  if (prior) check_prior(*prior);
  for (DetectedStar& star : stars) {
    if (!std::isfinite(star.x + star.y + star.flux)) {
      throw InputError("a star's place or flux is not finite; leave such stars out");
    }
    star.catalog_id.reset();
  }
  std::ranges::stable_sort(stars, std::greater(), &DetectedStar::flux);
  Solution solution;
  solution.stars = stars;

  const Matcher matcher(camera, sky, brightest(stars));
  const Pyramid pyramid(camera, settings, matcher);
  // Two searches are two chances of a false match.
  const double log_searches = std::log(prior ? 2 : 1);
  const double enough = log_searches - std::log(settings.max_false_match_probability);
  Explanation best = prior ? pyramid.near(*prior) : Explanation{};
  const bool tracked = best.log_evidence >= enough;
  if (!tracked) best = pyramid.anywhere(triangles);
  solution.false_match_probability = std::clamp(std::exp(log_searches - best.log_evidence),
                                                std::numeric_limits<double>::min(), 1.0);
  if (best.log_evidence < enough) {
    solution.reason = why_unsolved(stars.size(), best);
    return solution;
  }

  // With the lens fitted, stars far from the first few can be matched too.
  const PlatePrior lens = lens_prior(camera, settings);
  polish(best, matcher, lens, stars);
  best = matcher.grow(best, lens, matcher.in_view(best.plate, 0));
  stars.resize(matcher.size());
  if (probe) probe_for_stars(probe, camera, matcher.in_view(best.plate, 0), best, stars);
  std::array<double, 9> covariance{};
  if (best.matches.size() >= 2) {
    covariance = polish(best, Matcher(camera, sky, stars), lens, stars);
  }
  if (best.matches.size() < 2 || !is_sure(covariance, camera)) {
    solution.reason = concat("the ", best.matches.size(),
                             " stars identified lie too close together to fix the attitude");
    return solution;
  }

  name_stars(best, stars, matcher.size(), solution);
  solution.solved = true;
  solution.attitude = to_quaternion(best.plate.rotation);
  solution.mirrored = best.mirrored;
  solution.tracked = tracked;
  solution.fov_deg = Camera{camera.width, camera.height, best.plate.focal_px}.fov_deg();
  solution.distortion = best.plate.distortion;
  solution.covariance_rad2 = covariance;
  return solution;
}

}  // namespace starfold::recovery
