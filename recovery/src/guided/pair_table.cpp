#include "pair_table.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "lanes.hpp"

namespace starfold::recovery::guided {
namespace {

// With more guide stars than this in a field, the search would slow more than it would gain.
constexpr double kGuidesPerField = 10;
// Nineteen in twenty pairs of stars in a square frame are closer than this share of its diagonal.
constexpr double kReachOfDiagonal = 0.7;
// Bounds the table at 7 MB and its making at a fifth of a second. Narrow fields get fewer guides.
constexpr double kMostNeighbours = 1.2e6;
constexpr double kLeastGuidesPerField = 5;
constexpr std::size_t kMostGuides = std::size_t{1} << 18;  // the widths of Pair's fields
constexpr std::size_t kMostNeighboursEach = 128;
constexpr int kBins = 1 << 14;

/// The brightest `count` stars of each cell of the index, brightest first.
std::vector<IndexedStar> choose_guides(const StarIndex& sky, int count) {
  std::vector<IndexedStar> guides = sky.brightest_of_each_cell(count);
  std::ranges::sort(guides, {}, &IndexedStar::id);
  guides.resize(std::min(guides.size(), kMostGuides));
  for (std::uint32_t i = 0; i < guides.size(); ++i) guides[i].id = i;
  return guides;
}

}  // namespace

PairTable::PairTable(const StarIndex& sky, const Camera& camera) {
  // At a density of d guides to a steradian, a reach r gives 4 pi d * pi r^2 d neighbours in all.
  const double area = 4 * kPi * camera.sky_share();
  const double most_density = static_cast<double>(sky.stars().size()) / (4 * kPi);
  const double reach_times_density = std::sqrt(kMostNeighbours) / (2 * kPi);
  double reach_rad = 2 * kReachOfDiagonal * camera.half_diagonal_rad();
  const double density = std::clamp(reach_times_density / reach_rad, kLeastGuidesPerField / area,
                                    kGuidesPerField / area);
  reach_rad = std::min(reach_rad, reach_times_density / std::min(density, most_density));

  const std::vector<IndexedStar> chosen =
      choose_guides(sky, std::max(1, round_to_int(density * 4 * kPi / sky.cells())));
  const StarIndex index(chosen, reach_rad / kRadPerDeg);
  first_neighbour_.push_back(0);
  neighbours_.reserve(static_cast<std::size_t>(1.1 * kMostNeighbours));
  for (const IndexedStar& star : chosen) {
    guides_.push_back({star.x, star.y, star.z, static_cast<float>(relative_flux(star.mag))});
    for (const IndexedStar& other : index.cone(star.direction(), reach_rad)) {
      if (other.id != star.id) neighbours_.push_back(other.id);
    }
    std::sort(neighbours_.begin() + first_neighbour_.back(), neighbours_.end());
    neighbours_.resize(std::min(neighbours_.size(), first_neighbour_.back() + kMostNeighboursEach));
    first_neighbour_.push_back(static_cast<std::uint32_t>(neighbours_.size()));
  }

  // A counting sort by chord: once to count, once to place.
  bins_per_chord_ = (kBins - 1) / reach_rad;
  const auto for_each_pair = [&](const auto& use) {
    for (std::uint32_t i = 0; i < guides_.size(); ++i) {
      const std::span<const std::uint32_t> near = neighbours(i);
      for (std::uint32_t slot = 0; slot < near.size(); ++slot) {
        if (near[slot] < i) continue;
        const IndexedStar& other = chosen[near[slot]];
        const double chord = norm(other.direction() - chosen[i].direction());
        const int fade = round_to_int((other.mag - chosen[i].mag) / kMagPerFade);
        use(std::min(static_cast<int>(chord * bins_per_chord_), kBins - 1),
            Pair{i, slot, static_cast<std::uint32_t>(std::clamp(fade, 0, kMostFade))});
      }
    }
  };
  first_pair_of_bin_.assign(kBins + 1, 0);
  for_each_pair([&](int bin, Pair) { ++first_pair_of_bin_[bin + 1]; });
  std::partial_sum(first_pair_of_bin_.begin(), first_pair_of_bin_.end(),
                   first_pair_of_bin_.begin());
  pairs_.resize(first_pair_of_bin_.back());
  std::vector<std::uint32_t> next = first_pair_of_bin_;
  for_each_pair([&](int bin, Pair pair) { pairs_[next[bin]++] = pair; });
}

std::span<const PairTable::Pair> PairTable::pairs(double shortest, double longest) const {
  const auto first_from = [&](double bin) {
    return pairs_.data() + first_pair_of_bin_[static_cast<int>(std::clamp<double>(bin, 0, kBins))];
  };
  return {first_from(shortest * bins_per_chord_), first_from(longest * bins_per_chord_ + 1)};
}

PairTable::Batch PairTable::take(std::span<const Pair>& left, int least_fade, int most_fade) const {
  // A quick look seldom gets past this many of a guide's neighbours.
  constexpr std::size_t kLikelyNeighbours = 12;
  Batch batch;
  std::size_t taken = 0;
  for (; taken < left.size() && batch.size < batch.pairs.size(); ++taken) {
    const Pair pair = batch.pairs[batch.size] = left[taken];
    batch.size += static_cast<std::size_t>(pair.fade >= least_fade) &
                  static_cast<std::size_t>(pair.fade <= most_fade);
  }
  left = left.subspan(taken);
  const std::span<const Pair> pairs(batch.pairs.data(), batch.size);
  for (const Pair pair : pairs) {
    const std::uint32_t* near = neighbours(pair.brighter).data();
    __builtin_prefetch(near);
    __builtin_prefetch(near + pair.fainter);
    __builtin_prefetch(&guides_[pair.brighter]);
  }
  for (const Pair pair : pairs) {
    const std::span<const std::uint32_t> near = neighbours(pair.brighter);
    __builtin_prefetch(&guides_[near[pair.fainter]]);
    for (const std::uint32_t index : near.first(std::min(near.size(), kLikelyNeighbours))) {
      __builtin_prefetch(&guides_[index]);
    }
  }
  return batch;
}

}  // namespace starfold::recovery::guided
