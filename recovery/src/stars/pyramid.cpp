#include "stars/pyramid.hpp"

#include <algorithm>
#include <cmath>

namespace starfold::recovery {
namespace {

// On average; the poles of the galaxy have under half as many.
constexpr double kStarsPerField = 80;
// A tolerance is so many standard deviations of the prior.
constexpr double kToleranceSigmas = 2.5;
// The centroids' error is not known well: each of these multiples of the stated one is tried.
constexpr std::array kSigmaFactors{4.0, 2.0, 1.0, 0.4};
// Most lenses distort far less than the tolerance, and few stars are easier to prove with those.
constexpr std::array kDistortionFactors{1.0, 0.15};
// Under this at the widest error, a seed seldom becomes acceptable at a narrower one.
constexpr double kLeastPromisingLogEvidence = -3;
// A side between two centroids may be off by this many of their stated errors.
constexpr double kSideSigmas = 6;
// Evidence of 1e13 ends the search. Short of it, a better explanation may still turn up.
constexpr double kLogCertainty = 30;
// A seed whose own stars fit worse than this is not worth a look at the catalogue.
constexpr double kLeastSeedLogDensity = -12;
// These bound the time to give up to about a second.
constexpr int kMostSeeds = 60'000;
constexpr int kMostTrackingSeeds = 200;

}  // namespace

PlatePrior lens_prior(const Camera& camera, const IdentifySettings& settings) {
  const double corner = std::tan(camera.half_diagonal_rad());
  return {{{}, camera.focal_px, 0},
          std::nullopt,
          settings.fov_tolerance / kToleranceSigmas,
          settings.distortion_tolerance / kToleranceSigmas / (corner * corner)};
}

std::span<const Star> stars_to_identify_by(const Camera& camera, std::span<const Star> catalog) {
  const double count = std::min<double>(kStarsPerField / camera.sky_share(), catalog.size());
  return catalog.first(static_cast<std::size_t>(count));
}

void Pyramid::weigh(Explanation seed, const PlatePrior& prior, Explanation& best) const {
  seed.sigma_px = kSigmaFactors[0] * settings_.centroid_sigma_px;
  if (!(matcher_.fit(seed, prior) > kLeastSeedLogDensity)) return;
  const std::vector<StarInView> view = matcher_.in_view(seed.plate, seed.sigma_px);
  const bool is_calibrated = prior.focal_sigma == 0 && prior.distortion_sigma == 0;
  const std::span lenses = std::span(kDistortionFactors).first(is_calibrated ? 1 : 2);
  // Every choice that is tried takes its share of the prior.
  const double log_choices =
      std::log(kSigmaFactors.size() * lenses.size() * (settings_.try_mirrored ? 2 : 1));
  for (const double lens : lenses) {
    PlatePrior narrowed = prior;
    narrowed.distortion_sigma *= lens;
    for (const double factor : kSigmaFactors) {
      seed.sigma_px = factor * settings_.centroid_sigma_px;
      Explanation grown = matcher_.grow(seed, narrowed, view);
      const bool is_widest = lens == lenses[0] && factor == kSigmaFactors[0];
      // An uncalibrated lens bends to any three stars, so they cannot do without a fourth.
      const bool is_unconfirmed = !is_calibrated && grown.matches.size() == seed.matches.size();
      const bool is_hopeless = is_unconfirmed || grown.log_evidence < kLeastPromisingLogEvidence;
      grown.log_evidence -= log_choices;
      if (grown.log_evidence > best.log_evidence) best = std::move(grown);
      if (is_widest && is_hopeless) return;
    }
  }
}

Explanation Pyramid::near(const Prior& known) const {
  PlatePrior prior = lens_prior(camera_, settings_);
  prior.mean.rotation = to_rotation(known.attitude);
  const double uncertainty_rad = known.uncertainty_deg * kRadPerDeg;
  prior.rotation_sigma_rad = uncertainty_rad / 2;
  const double reach_px = uncertainty_rad * camera_.focal_px +
                          (settings_.fov_tolerance + settings_.distortion_tolerance) *
                              std::hypot(camera_.width, camera_.height) / 2 +
                          kSideSigmas * settings_.centroid_sigma_px;
  const std::vector<StarInView> view = matcher_.in_view(prior.mean, reach_px);

  Explanation best;
  int seeds = 0;
  for (int i = 0; i < std::min(matcher_.size(), settings_.pattern_stars); ++i) {
    for (const bool mirrored : {false, true}) {
      if (mirrored && !settings_.try_mirrored) continue;
      const Pixel seen = matcher_.place(i, mirrored);
      for (const StarInView& other : view) {
        if (std::hypot(other.place.x - seen.x, other.place.y - seen.y) > reach_px) continue;
        weigh({prior.mean, mirrored, {{i, other.star}}}, prior, best);
        if (best.log_evidence > kLogCertainty || ++seeds == kMostTrackingSeeds) return best;
      }
    }
  }
  return best;
}

int Pyramid::try_triangle(const std::array<int, 3>& corners, const TriangleTable& triangles,
                          Explanation& best) const {
  const PlatePrior prior = lens_prior(camera_, settings_);
  std::array<Vec3, 3> rays;
  for (int i = 0; i < 3; ++i) rays[i] = prior.mean.ray(matcher_.place(corners[i], false));
  // Distortion stretches most triangles almost evenly: a quarter of it shows in their shape.
  const TriangleTolerance tolerance{kSideSigmas * settings_.centroid_sigma_px / camera_.focal_px,
                                    settings_.distortion_tolerance / 4,
                                    settings_.fov_tolerance + settings_.distortion_tolerance / 4};
  const auto hand_of = [](Vec3 a, Vec3 b, Vec3 c) { return dot(a, cross(b - a, c - a)); };
  const double hand = hand_of(rays[0], rays[1], rays[2]);
  // Three stars in a line look the same in a mirror.
  const double longest =
      std::max({norm(rays[0] - rays[1]), norm(rays[1] - rays[2]), norm(rays[2] - rays[0])});
  if (std::abs(hand) <= 2 * tolerance.side_rad * longest) return 0;

  int seeds = 0;
  for (const auto& [a, b, c] : triangles.like(rays, tolerance)) {
    const bool mirrored = hand * hand_of(a.direction(), b.direction(), c.direction()) < 0;
    if (mirrored && !settings_.try_mirrored) continue;
    Explanation seed{prior.mean, mirrored, {{corners[0], a}, {corners[1], b}, {corners[2], c}}};
    seed.plate.rotation = solve_wahba(seed.plate, matcher_.sightings(seed));
    weigh(std::move(seed), prior, best);
    ++seeds;
    if (best.log_evidence > kLogCertainty) break;
  }
  return seeds;
}

Explanation Pyramid::anywhere(const TriangleTable& triangles) const {
  Explanation best;
  int seeds = 0;
  for (int k = 2; k < std::min(matcher_.size(), settings_.pattern_stars); ++k) {
    for (int j = 1; j < k; ++j) {
      for (int i = 0; i < j; ++i) {
        seeds += try_triangle({i, j, k}, triangles, best);
        if (best.log_evidence > kLogCertainty || seeds > kMostSeeds) return best;
      }
    }
  }
  return best;
}

}  // namespace starfold::recovery
