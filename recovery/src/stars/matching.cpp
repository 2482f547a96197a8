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
    : camera_(camera), sky_(sky) {
  for (const DetectedStar& star : stars) {
    const Pixel place{star.x - camera.centre().x, star.y - camera.centre().y};
    double nearest2 = HUGE_VAL;
    for (const Pixel& other : places_) nearest2 = std::min(nearest2, distance2(place, other));
    places_.push_back(place);
    log_chance_densities_.push_back(
        std::log(1.0 / camera.width / camera.height + kClumping / (nearest2 + 1)));
  }
}

Pixel Matcher::place(int seen, bool mirrored) const {
  return {mirrored ? -places_[seen].x : places_[seen].x, places_[seen].y};
}

std::vector<Sighting> Matcher::sightings(const Explanation& explanation) const {
  std::vector<Sighting> result;
  result.reserve(explanation.matches.size());
  for (const Match& match : explanation.matches) {
    result.push_back({place(match.seen, explanation.mirrored), match.star.direction()});
  }
  return result;
}

std::vector<StarInView> Matcher::in_view(const Plate& plate, double margin_px) const {
  const Pixel corner{camera_.width / 2.0 + margin_px, camera_.height / 2.0 + margin_px};
  const std::vector<IndexedStar> near = sky_.cone(plate.rotation.z, std::acos(plate.ray(corner).z));
  std::vector<StarInView> view;
  view.reserve(near.size());
  for (const IndexedStar& star : near) {
    const std::optional<Pixel> p = plate.project(star.direction());
    if (p && std::abs(p->x) <= corner.x && std::abs(p->y) <= corner.y) view.push_back({*p, star});
  }
  return view;
}

double Matcher::fit(Explanation& seed, const PlatePrior& prior) const {
  PlateFit filter(prior, seed.plate);
  double log_density = filter.log_prior_ratio();
  for (const Match& match : seed.matches) {
    const std::optional<Pixel> predicted = seed.plate.project(match.star.direction());
    if (!predicted) return -HUGE_VAL;
    log_density += filter.add(place(match.seen, seed.mirrored), *predicted, seed.sigma_px) -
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
    const std::optional<Pixel> predicted = seed.plate.project(match.star.direction());
    if (!predicted) return grown;
    total += filter.add(place(match.seen, seed.mirrored), *predicted, seed.sigma_px);
    last_seed = std::max(last_seed, match.seen);
  }

  for (int i = 0; i < size(); ++i) {
    if (i > std::max(last_seed, kPatience) && grown.matches.size() == seed.matches.size()) break;
    // The share of true stars is learnt as the list goes on, by the rule of succession.
    const double true_share = (static_cast<double>(grown.matches.size()) + 2) / (i + 3);
    const double if_true = std::log(true_share) - log_chance_densities_[i];
    const auto given = std::ranges::find(seed.matches, i, &Match::seen);
    if (given != seed.matches.end()) {
      total += if_true + log_choice(given->star, view, grown.matches);
      grown.matches.push_back(*given);
    } else {
      const Pixel seen = place(i, seed.mirrored);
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
