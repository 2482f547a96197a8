#include <algorithm>
#include <cmath>
#include <cstdint>

#include "starfold/core/crt.hpp"
#include "starfold/core/error.hpp"
#include "starfold/core/internal/median.hpp"
#include "stars/aduaf_cells.hpp"
#include "unwrap.hpp"

namespace starfold::recovery {
namespace {

// Pairing takes time and memory quadratic in the cells.
constexpr int kMostCells = 1000;
// What two different cells can share at most.
constexpr int kMostOverlap = 6;
// Two views of one star differ by less than this, unless another star lies on one of them.
constexpr double kSameStarCost = 0.35;
// Four standard deviations of the sum of nine buckets.
constexpr double kSignificantMass = 12;

struct Cell {
  int x = 0;
  int y = 0;
  double mass = 0;
  double weight = 0;  // the mass with its corners halved, which follows a star's shape better
  Pixel centroid;     // not wrapped, so it may lie just outside the fold
};

int wrapped(int index, int side) {
  return index < 0 ? index + side : index >= side ? index - side : index;
}

Cell cell_at(const Fold& fold, int x, int y) {
  Cell cell;
  cell.x = x;
  cell.y = y;
  Pixel moment;
  for (int dy = -1; dy <= 1; ++dy) {
    for (int dx = -1; dx <= 1; ++dx) {
      const double light =
          std::max(0.0, fold(wrapped(x + dx, fold.width()), wrapped(y + dy, fold.height())));
      cell.mass += light;
      cell.weight += dx != 0 && dy != 0 ? light / 2 : light;
      moment = {moment.x + dx * light, moment.y + dy * light};
    }
  }
  if (cell.mass > 0) cell.centroid = {x + moment.x / cell.mass, y + moment.y / cell.mass};
  return cell;
}

bool is_peak(const Fold& fold, int x, int y) {
  for (int dy = -1; dy <= 1; ++dy) {
    for (int dx = -1; dx <= 1; ++dx) {
      const double other = fold(wrapped(x + dx, fold.width()), wrapped(y + dy, fold.height()));
      if (other > fold(x, y)) return false;
    }
  }
  return fold(x, y) > 0;
}

int shared_buckets(const Cell& a, const Cell& b, const Fold& fold) {
  const auto shared = [](int offset, int side) {
    return std::max(0, 3 - std::min(std::abs(offset), side - std::abs(offset)));
  };
  return shared(a.x - b.x, fold.width()) * shared(a.y - b.y, fold.height());
}

std::vector<Cell> heaviest_cells(const Fold& fold, const AduafSettings& settings) {
  std::vector<Cell> cells;
  for (int y = 0; y < fold.height(); ++y) {
    for (int x = 0; x < fold.width(); ++x) {
      if (!settings.overlap && !is_peak(fold, x, y)) continue;
      Cell cell = cell_at(fold, x, y);
      if (settings.overlap) cell.weight = cell.mass;
      if (cell.mass > 0) cells.push_back(cell);
    }
  }
  // Peaks share more than three buckets only if they are equal neighbours: one star.
  const int overlap = settings.overlap.value_or(3);
  std::vector<Cell> chosen;
  std::ranges::make_heap(cells, {}, &Cell::weight);
  for (; !cells.empty() && std::ssize(chosen) < settings.cells; cells.pop_back()) {
    std::ranges::pop_heap(cells, {}, &Cell::weight);
    const auto collides = [&](const Cell& other) {
      return shared_buckets(cells.back(), other, fold) > overlap;
    };
    if (std::ranges::none_of(chosen, collides)) chosen.push_back(cells.back());
  }
  return chosen;
}

/// One coordinate of a star, known modulo `period` from the folds joined so far.
struct Coordinate {
  double value = 0;
  std::int64_t period = 1;
  double mismatch = 0;  // between the last fold's centroid and those before it

  /// `share` is the new fold's weight in the mean. It is the difference of the two centroids that
  /// is rounded: rounded apart, they may fall into neighbouring buckets and decode far away.
  Coordinate joined(double centroid, int modulus, int side, double share) const {
    Coordinate next = *this;
    if (period < side) {
      next.value += CrtStep(period, modulus).lift(std::llround(centroid - value));
      next.period *= modulus;
    }
    next.mismatch = std::remainder(centroid - next.value, modulus);
    const double unwrapped = next.value + share * next.mismatch;
    const auto whole = static_cast<double>(next.period);
    next.value = unwrapped - whole * std::floor((unwrapped + 0.5) / whole);
    return next;
  }
};

/// Cells of the first few folds that are taken for one star.
struct Chain {
  Coordinate x;
  Coordinate y;
  double mass = 0;  // summed over its cells
  int cells = 1;
};

double cost_of(double mass, double other_mass, double dx, double dy) {
  return std::abs(mass - other_mass) / (mass + other_mass) + std::abs(dx) + std::abs(dy);
}

/// Greedily gives each chain the most alike cell of the next fold. The best come first.
std::vector<Chain> extend(const std::vector<Chain>& chains, const std::vector<Cell>& cells,
                          const Fold& fold, int image_width, int image_height) {
  struct Pairing {
    double cost;
    std::size_t from;
    std::size_t cell;
    Chain chain;
  };
  std::vector<Pairing> pairings;
  for (std::size_t i = 0; i < chains.size(); ++i) {
    const Chain& from = chains[i];
    for (std::size_t j = 0; j < cells.size(); ++j) {
      const Cell& cell = cells[j];
      const double share = cell.mass / (from.mass + cell.mass);
      const Chain chain{from.x.joined(cell.centroid.x, fold.width(), image_width, share),
                        from.y.joined(cell.centroid.y, fold.height(), image_height, share),
                        from.mass + cell.mass, from.cells + 1};
      const bool in_frame = chain.x.value < image_width - 0.5 && chain.y.value < image_height - 0.5;
      if (!in_frame || std::max(std::abs(chain.x.mismatch), std::abs(chain.y.mismatch)) > 1) {
        continue;
      }
      pairings.push_back(
          {cost_of(from.mass / from.cells, cell.mass, chain.x.mismatch, chain.y.mismatch), i, j,
           chain});
    }
  }
  std::ranges::stable_sort(pairings, {}, &Pairing::cost);

  std::vector<Chain> longer;
  std::vector<bool> chain_taken(chains.size());
  std::vector<bool> cell_taken(cells.size());
  for (const Pairing& pairing : pairings) {
    if (chain_taken[pairing.from] || cell_taken[pairing.cell]) continue;
    chain_taken[pairing.from] = true;
    cell_taken[pairing.cell] = true;
    longer.push_back(pairing.chain);
  }
  return longer;
}

}  // namespace

void AduafSettings::check() const {
  if (cells < 1 || cells > kMostCells) {
    throw InputError("ADUAF's number of cells is ", cells, "; give 1 to ", kMostCells);
  }
  if (stars < 1) throw InputError("ADUAF's number of stars is ", stars, "; give 1 or more");
  if (overlap && (*overlap < 0 || *overlap > kMostOverlap)) {
    throw InputError("ADUAF's overlap is ", *overlap, "; give 0 to ", kMostOverlap,
                     " buckets (the paper has 4)");
  }
}

AduafCells::AduafCells(const FoldSet& folds)
    : image_width_(folds.image_width),
      image_height_(folds.image_height),
      folds_(without_pedestal(folds)) {
  for (const Fold& fold : folds_) noises_.push_back(noise_of(fold.pixels()));
}

std::vector<DetectedStar> AduafCells::stars(const AduafSettings& settings) const {
  std::vector<Chain> chains;
  for (const Cell& cell : heaviest_cells(folds_[0], settings)) {
    chains.push_back(
        {{cell.centroid.x, folds_[0].width()}, {cell.centroid.y, folds_[0].height()}, cell.mass});
  }
  for (std::size_t i = 1; i < folds_.size(); ++i) {
    chains =
        extend(chains, heaviest_cells(folds_[i], settings), folds_[i], image_width_, image_height_);
  }
  chains.resize(std::min<std::size_t>(chains.size(), settings.stars));

  std::vector<DetectedStar> found;
  found.reserve(chains.size());
  for (const Chain& chain : chains) {
    found.push_back({chain.x.value, chain.y.value, chain.mass / chain.cells, std::nullopt});
  }
  std::ranges::sort(found, std::greater(), &DetectedStar::flux);
  return found;
}

std::optional<DetectedStar> AduafCells::star_at(Pixel place) const {
  const int x = static_cast<int>(std::lround(place.x));
  const int y = static_cast<int>(std::lround(place.y));
  DetectedStar mean;
  for (std::size_t i = 0; i < folds_.size(); ++i) {
    const Fold& fold = folds_[i];
    const Cell cell = cell_at(fold, residue(x, fold.width()), residue(y, fold.height()));
    if (cell.mass <= kSignificantMass * noises_[i]) return std::nullopt;
    const double dx = x + cell.centroid.x - cell.x - mean.x;
    const double dy = y + cell.centroid.y - cell.y - mean.y;
    if (i > 0 && cost_of(mean.flux, cell.mass, dx, dy) > kSameStarCost) return std::nullopt;
    const double share = 1.0 / static_cast<double>(i + 1);
    mean.x += share * dx;
    mean.y += share * dy;
    mean.flux += share * (cell.mass - mean.flux);
  }
  return mean;
}

std::vector<DetectedStar> aduaf_stars(const FoldSet& folds, const AduafSettings& settings) {
  settings.check();
  check_folds(folds);
  check_decodable(folds);
  return AduafCells(unwrap(folds)).stars(settings);
}

}  // namespace starfold::recovery
