#include "starfold/core/star_index.hpp"

#include <algorithm>
#include <numeric>

#include "starfold/core/crt.hpp"

namespace starfold {
namespace {

// Finer cells than this would outnumber the stars of any catalogue within the limits.
constexpr double kSmallestCellDeg = 0.25;
// Covers the rounding of a star's direction to single precision, after its cell was chosen.
constexpr double kRoundingRad = 1e-6;

int column_of(double ra_rad, int columns) {
  return static_cast<int>(std::floor(ra_rad / (2 * kPi) * columns));
}

double dec_rad_of(Vec3 v) { return std::atan2(v.z, std::sqrt(v.x * v.x + v.y * v.y)); }

}  // namespace

void StarIndex::lay_out_cells(double cell_deg) {
  const int bands = static_cast<int>(std::ceil(180 / std::max(cell_deg, kSmallestCellDeg)));
  first_cell_of_band_.assign(1, 0);
  for (int band = 0; band < bands; ++band) {
    const double columns = std::ceil(2 * bands * std::sin((band + 0.5) * kPi / bands));
    first_cell_of_band_.push_back(first_cell_of_band_.back() + static_cast<int>(columns));
  }
}

int StarIndex::band_of(double dec_rad) const {
  const int bands = static_cast<int>(first_cell_of_band_.size()) - 1;
  return std::clamp(static_cast<int>((dec_rad / kPi + 0.5) * bands), 0, bands - 1);
}

std::uint32_t StarIndex::cell_of(double ra_rad, double dec_rad) const {
  const int band = band_of(dec_rad);
  const int columns = static_cast<int>(first_cell_of_band_[band + 1] - first_cell_of_band_[band]);
  return first_cell_of_band_[band] + residue(column_of(ra_rad, columns), columns);
}

template <class StarAt>
void StarIndex::fill(const std::vector<std::uint32_t>& cells, const StarAt& star_at) {
  first_star_of_cell_.assign(first_cell_of_band_.back() + 1, 0);
  for (const std::uint32_t cell : cells) ++first_star_of_cell_[cell + 1];
  std::partial_sum(first_star_of_cell_.begin(), first_star_of_cell_.end(),
                   first_star_of_cell_.begin());
  std::vector<std::uint32_t> next = first_star_of_cell_;
  stars_.resize(cells.size());
  for (std::uint32_t i = 0; i < cells.size(); ++i) stars_[next[cells[i]]++] = star_at(i);

  const auto brighter = [](const IndexedStar& a, const IndexedStar& b) { return a.mag < b.mag; };
  for (std::size_t cell = 0; cell + 1 < first_star_of_cell_.size(); ++cell) {
    const auto first = stars_.begin() + first_star_of_cell_[cell];
    const auto last = stars_.begin() + first_star_of_cell_[cell + 1];
    if (!std::is_sorted(first, last, brighter)) std::stable_sort(first, last, brighter);
  }
}

StarIndex::StarIndex(std::span<const Star> catalog, double cell_deg) {
  lay_out_cells(cell_deg);
  std::vector<std::uint32_t> cells;
  cells.reserve(catalog.size());
  for (const Star& star : catalog) {
    cells.push_back(cell_of(star.ra_deg * kRadPerDeg, star.dec_deg * kRadPerDeg));
  }
  fill(cells, [&](std::uint32_t i) {
    const Vec3 v = direction(catalog[i].ra_deg, catalog[i].dec_deg);
    return IndexedStar{static_cast<float>(v.x), static_cast<float>(v.y), static_cast<float>(v.z),
                       catalog[i].mag, i};
  });
}

StarIndex::StarIndex(std::span<const IndexedStar> stars, double cell_deg) {
  lay_out_cells(cell_deg);
  std::vector<std::uint32_t> cells;
  cells.reserve(stars.size());
  for (const IndexedStar& star : stars) {
    cells.push_back(cell_of(std::atan2(star.y, star.x), dec_rad_of(star.direction())));
  }
  fill(cells, [&](std::uint32_t i) { return stars[i]; });
}

std::vector<IndexedStar> StarIndex::brightest_of_each_cell(std::size_t count) const {
  std::vector<IndexedStar> chosen;
  for (std::size_t cell = 0; cell < cells(); ++cell) {
    const std::size_t held = first_star_of_cell_[cell + 1] - first_star_of_cell_[cell];
    const auto first = stars_.begin() + first_star_of_cell_[cell];
    chosen.insert(chosen.end(), first, first + std::min(count, held));
  }
  return chosen;
}

std::vector<IndexedStar> StarIndex::cone(Vec3 centre, double radius_rad, float mag_limit) const {
  const double ra = std::atan2(centre.y, centre.x);
  const double dec = dec_rad_of(centre);
  const double reach = radius_rad + kRoundingRad;
  const bool holds_pole = std::abs(dec) + reach >= kPi / 2;
  const double ra_reach = holds_pole ? kPi : std::asin(std::sin(reach) / std::cos(dec));
  // Chords keep their precision at small angles, where cosines of single floats do not.
  const double chord = radius_rad < kPi ? 2 * std::sin(radius_rad / 2) : 3;

  std::vector<IndexedStar> found;
  std::size_t count = 0;
  for (int band = band_of(dec - reach); band <= band_of(dec + reach); ++band) {
    const int columns = static_cast<int>(first_cell_of_band_[band + 1] - first_cell_of_band_[band]);
    const int first = column_of(ra - ra_reach, columns);
    const int last = std::min(column_of(ra + ra_reach, columns), first + columns - 1);
    for (int column = first; column <= last; ++column) {
      const std::uint32_t cell = first_cell_of_band_[band] + residue(column, columns);
      const IndexedStar* begin = stars_.data() + first_star_of_cell_[cell];
      const IndexedStar* end = stars_.data() + first_star_of_cell_[cell + 1];
      if (begin != end && end[-1].mag > mag_limit) {
        end = std::ranges::upper_bound(begin, end, mag_limit, {}, &IndexedStar::mag);
      }
      // Every star is copied and only some are counted: a branch here could not be predicted.
      if (found.size() < count + (end - begin)) found.resize(2 * (count + (end - begin)));
      for (const IndexedStar& star : std::span(begin, end)) {
        const Vec3 offset = star.direction() - centre;
        found[count] = star;
        count += dot(offset, offset) <= chord * chord ? 1 : 0;
      }
    }
  }
  found.resize(count);
  return found;
}

}  // namespace starfold
