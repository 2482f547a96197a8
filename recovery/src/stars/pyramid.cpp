#include "stars/pyramid.hpp"

#include <algorithm>
#include <cmath>

namespace starfold::recovery {
namespace {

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
// A look in the table costs about as much as this many seeds.
constexpr int kSeedsPerTriangle = 2;
constexpr int kMostTrackingSeeds = 200;

PlatePrior any_attitude(const Latitude& latitude) {
  const auto [scale, radial, grid, bow, more_keystone] = latitude;
  const double keystone = bow + more_keystone;
  PlatePrior prior{{}, std::nullopt, {scale, radial, grid, grid, keystone, keystone, bow, bow}};
  for (double& sigma : prior.bend_sigmas) sigma /= kToleranceSigmas;
  return prior;
}

}  // namespace

Pyramid::Pyramid(const CameraGuess& guess, const IdentifySettings& settings,
                 std::span<const DetectedStar> stars)
    : camera_(guess.camera),
      latitude_(guess.latitude),
      settings_(settings),
      tables_(guess.tables->get()),
      matcher_(camera_, tables_.sky, stars) {}

void Pyramid::weigh(Explanation seed, const PlatePrior& prior, Explanation& best) const {
  seed.sigma_px = kSigmaFactors[0] * settings_.centroid_sigma_px;
  if (!(matcher_.fit(seed, prior) > kLeastSeedLogDensity)) return;
  const std::vector<StarInView> view = matcher_.in_view(seed.plate, seed.sigma_px);
  const bool is_calibrated = latitude_.is_exact();
  const std::span lenses = std::span(kDistortionFactors).first(is_calibrated ? 1 : 2);
  // Every choice that is tried takes its share of the prior.
  const double log_choices =
      std::log(kSigmaFactors.size() * lenses.size() * (settings_.try_mirrored ? 2 : 1));
  for (const double lens : lenses) {
    PlatePrior narrowed = prior;
    for (const Bend bend : {kRadial, kBowX, kBowY}) {
      narrowed.bend_sigmas[bend] *= lens;
    }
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
  PlatePrior prior = any_attitude(latitude_);
  prior.rotation = to_rotation(known.attitude);
  const double uncertainty_rad = known.uncertainty_deg * kRadPerDeg;
  prior.rotation_sigma_rad = uncertainty_rad / 2;
  const double reach_px = uncertainty_rad * camera_.focal_px +
                          (latitude_.scale + latitude_.radial + latitude_.grid) *
                              std::hypot(camera_.width, camera_.height) / 2 +
                          kSideSigmas * settings_.centroid_sigma_px;
  const std::vector<StarInView> view = matcher_.in_view({prior.rotation}, reach_px);

  Explanation best;
  int seeds = 0;
  for (int i = 0; i < std::min(matcher_.size(), settings_.pattern_stars); ++i) {
    for (const bool mirrored : {false, true}) {
      if (mirrored && !settings_.try_mirrored) continue;
      const Pixel seen = matcher_.star(i, mirrored).seen;
      for (const StarInView& other : view) {
        if (std::hypot(other.place.x - seen.x, other.place.y - seen.y) > reach_px) continue;
        weigh({{prior.rotation}, mirrored, {{i, other.star}}}, prior, best);
        if (best.log_evidence > kLogCertainty || ++seeds == kMostTrackingSeeds) return best;
      }
    }
  }
  return best;
}

int Pyramid::try_triangle(const std::array<int, 3>& corners) {
  const PlatePrior prior = any_attitude(latitude_);
  const auto rays_of = [&](bool mirrored) {
    std::array<Vec3, 3> rays;
    for (int i = 0; i < 3; ++i) rays[i] = matcher_.star(corners[i], mirrored).ray;
    return rays;
  };
  const std::array<Vec3, 3> rays = rays_of(false);
  // A bend stretches most triangles almost evenly: a quarter of it shows in their shape.
  const double shape = (latitude_.radial + latitude_.grid + latitude_.keystone / 2) / 4;
  const TriangleTolerance tolerance{kSideSigmas * settings_.centroid_sigma_px / camera_.focal_px,
                                    shape, latitude_.scale + shape};
  const auto hand_of = [](Vec3 a, Vec3 b, Vec3 c) { return dot(a, cross(b - a, c - a)); };
  const double hand = hand_of(rays[0], rays[1], rays[2]);
  // Three stars in a line look the same in a mirror.
  const double longest =
      std::max({norm(rays[0] - rays[1]), norm(rays[1] - rays[2]), norm(rays[2] - rays[0])});
  if (std::abs(hand) <= 2 * tolerance.side_rad * longest) return 0;

  int seeds = 0;
  for (const auto& [a, b, c] : tables_.triangles.like(rays, tolerance)) {
    const bool mirrored = hand * hand_of(a.direction(), b.direction(), c.direction()) < 0;
    if (mirrored && !settings_.try_mirrored) continue;
    const std::array icrs{a.direction(), b.direction(), c.direction()};
    weigh({{solve_wahba(rays_of(mirrored), icrs)},
           mirrored,
           {{corners[0], a}, {corners[1], b}, {corners[2], c}}},
          prior, best_);
    ++seeds;
    if (best_.log_evidence > kLogCertainty) break;
  }
  return seeds;
}

const Explanation& Pyramid::anywhere(int seeds) {
  auto& [i, j, k] = next_;
  const int stars = std::min(matcher_.size(), settings_.pattern_stars);
  while (k < stars && seeds_ < seeds && best_.log_evidence <= kLogCertainty) {
    seeds_ += kSeedsPerTriangle + try_triangle(next_);
    if (++i < j) continue;
    i = 0;
    if (++j < k) continue;
    j = 1;
    ++k;
  }
  return best_;
}

}  // namespace starfold::recovery
