#include "stars/triangles.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace starfold::recovery {
namespace {

// Enough that several triangles of a frame's brightest stars are in the table. Narrow fields
// get fewer guides and fewer neighbours, to keep the table under about 12 MB.
constexpr double kMostGuidesPerField = 10;
constexpr double kLeastGuidesPerField = 7;
constexpr double kGuideBudget = 50'000;
constexpr int kNeighboursOverBudget = 6;
// The emptiest parts of the sky have 0.4 of the mean density of stars.
constexpr double kDensityContrast = 2.5;
// A companion nearer than this share of the field would only repeat its primary's triangles.
constexpr double kClosestGuides = 0.02;

// Bins of the longest side, and of the middle and the shortest as shares of it.
constexpr int kSizeBins = 48;
constexpr int kShapeBins = 64;

int bin_of(double share, int bins) {
  return static_cast<int>(std::clamp(share * bins, 0.0, bins - 1.0));
}

int bin_index(int size_bin, int middle_bin, int shortest_bin) {
  return (middle_bin * kShapeBins + shortest_bin) * kSizeBins + size_bin;
}

float squared_chord(const IndexedStar& a, const IndexedStar& b) {
  const float dx = a.x - b.x;
  const float dy = a.y - b.y;
  const float dz = a.z - b.z;
  return dx * dx + dy * dy + dz * dz;
}

float chord(const IndexedStar& a, const IndexedStar& b) { return std::sqrt(squared_chord(a, b)); }

/// Shortest first.
inline std::array<double, 3> in_order(double a, double b, double c) {
  const double low = std::min(a, b);
  const double high = std::max(a, b);
  return {std::min(low, c), std::clamp(c, low, high), std::max(high, c)};
}

bool is_brighter(const IndexedStar& a, const IndexedStar& b) {
  return a.mag < b.mag || (a.mag == b.mag && a.id < b.id);
}

/// Visits each star down to `mag_limit`, with all within `radius_rad` that are no fainter than it.
/// Neighbours in the index share one query, which costs far more than sifting its answer.
template <class Visit>
void for_each_with_surroundings(const StarIndex& sky, double radius_rad, float mag_limit,
                                const Visit& visit) {
  constexpr double kRoundingRad = 1e-5;
  const auto radius =
      static_cast<float>(2 * std::sin(std::min(radius_rad, kPi) / 2));  // as a chord
  std::span<const IndexedStar> rest = sky.stars();
  std::vector<IndexedStar> near;
  while (!rest.empty()) {
    std::size_t count = 1;
    while (count < rest.size() && chord(rest[0], rest[count]) < radius) ++count;
    const std::span<const IndexedStar> run = rest.first(count);
    rest = rest.subspan(count);

    const IndexedStar& middle = run[count / 2];
    float spread = 0;
    for (const IndexedStar& star : run) spread = std::max(spread, chord(middle, star));
    const double spread_rad = 2 * std::asin(std::min(spread / 2, 1.0F)) + kRoundingRad;
    const std::vector<IndexedStar> around =
        sky.cone(middle.direction(), radius_rad + spread_rad, mag_limit);
    near.resize(around.size());
    for (const IndexedStar star : run) {
      if (star.mag > mag_limit) continue;
      // Every star is copied and only some are counted: a branch here could not be predicted.
      std::size_t found = 0;
      for (const IndexedStar& other : around) {
        near[found] = other;
        found += static_cast<int>(squared_chord(star, other) <= radius * radius) &
                 static_cast<int>(other.mag <= star.mag);
      }
      visit(star, std::span(near).first(found));
    }
  }
}

std::vector<IndexedStar> choose_guides(const Camera& camera, const StarIndex& sky) {
  const double share = camera.sky_share();
  const double per_field =
      std::clamp(kGuideBudget * share, kLeastGuidesPerField, kMostGuidesPerField);
  const double radius_rad = std::acos(1 - 2 * share);  // of a cap as large as the field

  std::vector<float> mags;
  for (const IndexedStar& star : sky.stars()) mags.push_back(star.mag);
  if (mags.empty()) return {};
  const double depth = std::min(kDensityContrast * per_field / share, mags.size() - 1.0);
  const auto faintest = mags.begin() + static_cast<std::ptrdiff_t>(depth);
  std::nth_element(mags.begin(), faintest, mags.end());

  std::vector<IndexedStar> guides;
  const auto consider = [&](const IndexedStar& star, std::span<const IndexedStar> near) {
    int brighter = 0;
    bool is_companion = false;
    for (const IndexedStar& other : near) {
      if (!is_brighter(other, star)) continue;
      ++brighter;
      is_companion = is_companion || chord(star, other) < kClosestGuides * radius_rad;
    }
    if (brighter < per_field && !is_companion) guides.push_back(star);
  };
  for_each_with_surroundings(sky, radius_rad, *faintest, consider);
  return guides;
}

}  // namespace

double reach_rad(const Camera& camera) {
  return std::min(2 * camera.half_diagonal_rad(), 3 * std::acos(1 - 2 * camera.sky_share()));
}

void TriangleTable::find_neighbours(const Camera& camera, const StarIndex& guides) {
  neighbours_.resize(guides_.size());
  neighbour_counts_.resize(guides_.size());
  const int most = guides_.size() > kGuideBudget ? kNeighboursOverBudget : kNeighbours;
  std::vector<std::pair<float, std::uint32_t>> nearest;
  const auto choose = [&](const IndexedStar& place, std::span<const IndexedStar> near) {
    const IndexedStar& star = guides_[place.id];
    nearest.clear();
    for (const IndexedStar& other : near) {
      if (is_brighter(guides_[other.id], star)) nearest.emplace_back(chord(star, other), other.id);
    }
    const int count = std::min(static_cast<int>(nearest.size()), most);
    std::nth_element(nearest.begin(), nearest.begin() + count, nearest.end());
    for (int i = 0; i < count; ++i) neighbours_[place.id][i] = nearest[i].second;
    neighbour_counts_[place.id] = count;
  };
  for_each_with_surroundings(guides, reach_rad(camera), HUGE_VALF, choose);
}

inline TriangleTable::Triangle TriangleTable::triangle_of(std::uint32_t entry) const {
  const std::uint32_t guide = entry / (kNeighbours * kNeighbours);
  return {guides_[guide], guides_[neighbours_[guide][entry / kNeighbours % kNeighbours]],
          guides_[neighbours_[guide][entry % kNeighbours]]};
}

template <class Visit>
void TriangleTable::for_each_entry(const Visit& visit) const {
  for (std::uint32_t guide = 0; guide < guides_.size(); ++guide) {
    for (int i = 1; i < neighbour_counts_[guide]; ++i) {
      for (int j = 0; j < i; ++j) visit((guide * kNeighbours + i) * kNeighbours + j);
    }
  }
}

// A counting sort. Each bin is filled from its end, which leaves its start behind.
void TriangleTable::sort_triangles() {
  constexpr std::uint32_t kLeftOut = kSizeBins * kShapeBins * kShapeBins;
  std::vector<std::uint32_t> bins;  // of each guide's pairs of neighbours in turn
  bins.reserve(guides_.size() * kNeighbours * (kNeighbours - 1) / 2);
  first_entry_of_bin_.assign(kLeftOut + 1, 0);
  for_each_entry([&](std::uint32_t entry) {
    const auto [a, b, c] = triangle_of(entry);
    const auto [shortest, middle, longest] = in_order(chord(a, b), chord(b, c), chord(c, a));
    const bool fits = longest <= longest_side_ && shortest > 0;
    bins.push_back(fits ? bin_index(bin_of(longest / longest_side_, kSizeBins),
                                    bin_of(middle / longest, kShapeBins),
                                    bin_of(shortest / longest, kShapeBins))
                        : kLeftOut);
  });
  for (const std::uint32_t bin : bins) first_entry_of_bin_[bin] += bin != kLeftOut ? 1 : 0;
  std::partial_sum(first_entry_of_bin_.begin(), first_entry_of_bin_.end(),
                   first_entry_of_bin_.begin());
  entries_.resize(first_entry_of_bin_.back());
  auto next = bins.begin();
  for_each_entry([&](std::uint32_t entry) {
    if (const std::uint32_t bin = *next++; bin != kLeftOut)
      entries_[--first_entry_of_bin_[bin]] = entry;
  });
}

TriangleTable::TriangleTable(const Camera& camera, const StarIndex& sky)
    : longest_side_(2 * std::sin(std::min(camera.half_diagonal_rad(), kPi / 2))),
      guides_(choose_guides(camera, sky)) {
  std::vector<IndexedStar> places = guides_;
  for (std::uint32_t i = 0; i < places.size(); ++i) places[i].id = i;
  find_neighbours(camera, StarIndex(places, reach_rad(camera) / kRadPerDeg));
  sort_triangles();
}

std::vector<TriangleTable::Triangle> TriangleTable::like(const std::array<Vec3, 3>& seen,
                                                         const TriangleTolerance& tolerance) const {
  // Side i lies opposite corner i.
  const std::array sides{norm(seen[1] - seen[2]), norm(seen[2] - seen[0]), norm(seen[0] - seen[1])};
  const auto [shortest, middle, longest] = in_order(sides[0], sides[1], sides[2]);
  const double slack = tolerance.side_rad + tolerance.shape * longest;

  std::vector<Triangle> found;
  const auto compare = [&](const Triangle& stars) {
    const std::array<double, 3> true_sides{chord(stars[1], stars[2]), chord(stars[2], stars[0]),
                                           chord(stars[0], stars[1])};
    const double scale = std::clamp(
        (sides[0] + sides[1] + sides[2]) / (true_sides[0] + true_sides[1] + true_sides[2]),
        1 - tolerance.scale, 1 + tolerance.scale);
    std::array order{0, 1, 2};
    do {
      const auto fits = [&](int i) {
        return std::abs(sides[i] - scale * true_sides[order[i]]) <= slack;
      };
      if (fits(0) && fits(1) && fits(2)) {
        found.push_back({stars[order[0]], stars[order[1]], stars[order[2]]});
      }
    } while (std::ranges::next_permutation(order).found);
  };

  const double size_slack = slack + tolerance.scale * longest;
  const int first_size = bin_of((longest - size_slack) / longest_side_, kSizeBins);
  const int last_size = bin_of((longest + size_slack) / longest_side_, kSizeBins);
  const auto shape_bin = [whole = longest](double side) {
    return bin_of(side / whole, kShapeBins);
  };
  // The longest side errs too, which moves both shares.
  const double shape_slack = 1.5 * slack;
  for (int m = shape_bin(middle - shape_slack); m <= shape_bin(middle + shape_slack); ++m) {
    for (int s = shape_bin(shortest - shape_slack); s <= shape_bin(shortest + shape_slack); ++s) {
      const std::uint32_t end = first_entry_of_bin_[bin_index(last_size, m, s) + 1];
      for (auto i = first_entry_of_bin_[bin_index(first_size, m, s)]; i < end; ++i) {
        compare(triangle_of(entries_[i]));
      }
    }
  }
  return found;
}

}  // namespace starfold::recovery
