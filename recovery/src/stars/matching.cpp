#include "stars/matching.hpp"

#include <algorithm>
#include <cmath>

namespace starfold::recovery {
namespace {

// False stars come in clumps (a broken halo, a cosmic ray), and so do true ones, so a star
// beside another is weaker evidence: chance gets this much more density, over the distance squared.
constexpr double kClumping = 0.005;
// A right seed finds a further star among so many; past them a wrong one is not worth following.
constexpr int kPatience = 16;
// No star further off than this many standard deviations can raise the evidence.
constexpr double kGateSigmas = 5;

double distance2(Pixel a, Pixel b) { return (a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y); }

bool holds(std::span<const Match> matches, const IndexedStar& star) {
  return std::ranges::any_of(matches, [&](const Match& match) { return match.star.id == star.id; });
}

/// The log of the chance that the next true star of the list is `star`. It is likeliest to be
/// the brightest that is still unmatched, but the tail is heavy, since saturation, colour and
/// missed stars upset the order. The chances of all ranks sum to 1.
double log_choice(const IndexedStar& star, std::span<const StarInView> view,
                  std::span<const Match> earlier) {
  const auto is_before = [&star](const auto& other) {
    return other.star.mag < star.mag || (other.star.mag == star.mag && other.star.id < star.id);
  };
  const auto rank = std::max<std::ptrdiff_t>(
      0, std::ranges::count_if(view, is_before) - std::ranges::count_if(earlier, is_before));
  const double spread = 1 + static_cast<double>(earlier.size()) / 3;
  return std::log(spread / ((rank + spread) * (rank + spread + 1)));
}

}  // namespace

Matcher::Matcher(const Camera& camera, const StarIndex& sky, std::span<const DetectedStar> stars)
    : camera_(camera),
      sky_(sky),
      half_diagonal_rad_(camera.half_diagonal_rad()),
      rim_{PlateStar(camera, {camera.width / 2.0, camera.height / 2.0}),
           PlateStar(camera, {camera.width / 2.0, 0}),
           PlateStar(camera, {0, camera.height / 2.0})} {
  for (const DetectedStar& star : stars) {
    const Pixel place{star.x - camera.centre().x, star.y - camera.centre().y};
    double nearest2 = HUGE_VAL;
    for (const PlateStar& other : stars_[0]) {
      nearest2 = std::min(nearest2, distance2(place, other.seen));
    }
    stars_[0].emplace_back(camera, place);
    stars_[1].emplace_back(camera, Pixel{-place.x, place.y});
    log_chance_densities_.push_back(
        std::log(1.0 / camera.width / camera.height + kClumping / (nearest2 + 1)));
  }
}

std::vector<StarInView> Matcher::in_view(const Plate& plate, double margin_px) const {
  const Pixel corner = rim_[0].unbent(plate);
  const Pixel reach{std::max(corner.x, rim_[1].unbent(plate).x) + margin_px,
                    std::max(corner.y, rim_[2].unbent(plate).y) + margin_px};
  const double widening = std::max({1.0, reach.x / rim_[0].seen.x, reach.y / rim_[0].seen.y});
  const std::vector<IndexedStar> near =
      sky_.cone(plate.rotation.z, std::min(kPi, widening * half_diagonal_rad_));
  std::vector<StarInView> view;
  view.reserve(near.size());
  for (const IndexedStar& star : near) {
    const Pixel p = place_of(camera_, plate.rotation * star.direction());
    if (std::abs(p.x) <= reach.x && std::abs(p.y) <= reach.y) view.push_back({p, star});
  }
  return view;
}

double Matcher::fit(Explanation& seed, const PlatePrior& prior) const {
  PlateFit filter(prior, seed.plate);
  double log_density = filter.log_prior_ratio();
  for (const Match& match : seed.matches) {
    const Pixel predicted = place_of(camera_, seed.plate.rotation * match.star.direction());
    log_density += filter.add(star(match.seen, seed.mirrored), predicted, seed.sigma_px) -
                   log_chance_densities_[match.seen];
  }
  seed.plate = filter.plate();
  return log_density;
}

Explanation Matcher::grow(const Explanation& seed, const PlatePrior& prior,
                          std::span<const StarInView> view) const {
  Explanation grown{seed.plate, seed.mirrored, {}, seed.sigma_px};
  PlateFit filter(prior, seed.plate);
  double total = filter.log_prior_ratio();
  int last_seed = 0;
  for (const Match& match : seed.matches) {
    const Pixel predicted = place_of(camera_, seed.plate.rotation * match.star.direction());
    total += filter.add(star(match.seen, seed.mirrored), predicted, seed.sigma_px);
    last_seed = std::max(last_seed, match.seen);
  }
  // The filter's densities are of unbent places, and chance's are of seen ones.
  const double log_area_ratio = 2 * std::log1p(-seed.plate.bends[kScale]);

  for (int i = 0; i < size(); ++i) {
    if (i > std::max(last_seed, kPatience) && grown.matches.size() == seed.matches.size()) break;
    // The share of true stars is learnt as the list goes on, by the rule of succession.
    const double true_share = (static_cast<double>(grown.matches.size()) + 2) / (i + 3);
    const double if_true = std::log(true_share) + log_area_ratio - log_chance_densities_[i];
    const auto given = std::ranges::find(seed.matches, i, &Match::seen);
    if (given != seed.matches.end()) {
      total += if_true + log_choice(given->star, view, grown.matches);
      grown.matches.push_back(*given);
    } else {
      const PlateStar& seen = star(i, seed.mirrored);
      const PlateFit::Expectation expected = filter.expect(seen, seed.sigma_px);
      const double gate2 = kGateSigmas * kGateSigmas * std::max(expected.xx, expected.yy);
      double best_gain = std::log(1 - true_share);
      const StarInView* best = nullptr;
      for (const StarInView& other : view) {
        if (distance2(other.place, expected.place) > gate2) continue;
        if (holds(grown.matches, other.star) || holds(seed.matches, other.star)) continue;
        const double gain = if_true + log_choice(other.star, view, grown.matches) +
                            expected.log_density(other.place);
        if (gain > best_gain) {
          best_gain = gain;
          best = &other;
        }
      }
      total += best_gain;
      if (best != nullptr) {
        filter.add(seen, best->place, seed.sigma_px);
        grown.matches.push_back({i, best->star});
      }
    }
    // The bound holds for the highest value on the way too (Ville's inequality), so a tail of
    // false stars costs nothing.
    if (i >= last_seed) grown.log_evidence = std::max(grown.log_evidence, total);
  }
  grown.plate = filter.plate();
  return grown;
}

}  // namespace starfold::recovery
