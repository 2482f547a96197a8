#include "starfold/model/onchip_aduaf.hpp"

#include <algorithm>
#include <cstdlib>
#include <functional>
#include <optional>

#include "starfold/core/crt.hpp"
#include "starfold/core/fold.hpp"

namespace starfold::model {
namespace {

using Buckets = Image<std::uint32_t>;

constexpr int kSteps = OnChipStar::kStepsPerPixel;
constexpr std::size_t kMostStars = 8;
constexpr std::size_t kCellsPerFold = 10;  // As in the paper; more admit more false pairs.
constexpr int kSamplesPerSide = 32;        // Bounds the time that the median takes on chip.
constexpr std::int64_t kLargestResidual = (1 << 24) - 1;

/// The pedestal of bucket (x, y), given that of the buckets which sum the most pixels. The others
/// lack one column of the frame, one row, or both.
std::int64_t pedestal(std::int64_t highest, const Buckets& fold, int width, int height, int x,
                      int y) {
  const int columns = coverage(width, fold.width(), 0);
  const int rows = coverage(height, fold.height(), 0);
  std::int64_t level = highest;
  if (coverage(width, fold.width(), x) < columns) level -= level / columns;
  if (coverage(height, fold.height(), y) < rows) level -= level / rows;
  return level;
}

/// The median pedestal: the highest that more than half of an even grid of buckets reach.
std::int64_t median_pedestal(const Buckets& fold, int width, int height, int bucket_bits) {
  const int stride_x = (fold.width() + kSamplesPerSide - 1) / kSamplesPerSide;
  const int stride_y = (fold.height() + kSamplesPerSide - 1) / kSamplesPerSide;
  const auto most_reach = [&](std::int64_t highest) {
    int votes = 0;
    for (int y = 0; y < fold.height(); y += stride_y) {
      for (int x = 0; x < fold.width(); x += stride_x) {
        votes += fold(x, y) >= pedestal(highest, fold, width, height, x, y) ? 1 : -1;
      }
    }
    return votes > 0;
  };
  std::int64_t reached = 0;
  std::int64_t missed = std::int64_t{1} << bucket_bits;
  while (missed - reached > 1) {
    const std::int64_t middle = (reached + missed) / 2;
    (most_reach(middle) ? reached : missed) = middle;
  }
  return reached;
}

Image<std::int64_t> residuals(const Buckets& fold, int width, int height, int bucket_bits) {
  const std::int64_t highest = median_pedestal(fold, width, height, bucket_bits);
  Image<std::int64_t> result(fold.width(), fold.height());
  for (int y = 0; y < fold.height(); ++y) {
    for (int x = 0; x < fold.width(); ++x) {
      const std::int64_t above = fold(x, y) - pedestal(highest, fold, width, height, x, y);
      result(x, y) = std::clamp<std::int64_t>(above, 0, kLargestResidual);
    }
  }
  return result;
}

/// A centroid along one axis of a fold.
struct Place {
  int bucket = 0;
  int offset_steps = 0;
};

struct Cell {
  std::int64_t mass = 0;
  Place x;
  Place y;
};

/// The cell around (x, y), if that bucket is a peak. Of equal neighbours, the first one is.
std::optional<Cell> peak_cell(const Image<std::int64_t>& residual, int x, int y) {
  std::int64_t mass = 0;
  std::int64_t moment_x = 0;
  std::int64_t moment_y = 0;
  for (int v = -1; v <= 1; ++v) {
    for (int u = -1; u <= 1; ++u) {
      const std::int64_t value =
          residual(residue(x + u, residual.width()), residue(y + v, residual.height()));
      const bool earlier = v < 0 || (v == 0 && u < 0);
      if (value > residual(x, y) || (earlier && value == residual(x, y))) return std::nullopt;
      // The corners hold little of this star's light and as much of its neighbours' as the rest.
      const std::int64_t weighted = u != 0 && v != 0 ? value / 2 : value;
      mass += weighted;
      moment_x += u * weighted;
      moment_y += v * weighted;
    }
  }
  const auto rounded_down = [&](std::int64_t moment) {
    return static_cast<int>((moment * kSteps - residue(moment * kSteps, mass)) / mass);
  };
  return Cell{mass, {x, rounded_down(moment_x)}, {y, rounded_down(moment_y)}};
}

std::vector<Cell> heaviest_cells(const Buckets& fold, int width, int height, int bucket_bits) {
  const Image<std::int64_t> residual = residuals(fold, width, height, bucket_bits);
  std::vector<Cell> cells;
  for (int y = 0; y < fold.height(); ++y) {
    for (int x = 0; x < fold.width(); ++x) {
      if (const auto cell = peak_cell(residual, x, y)) cells.push_back(*cell);
    }
  }
  std::ranges::stable_sort(cells, std::greater{}, &Cell::mass);
  cells.resize(std::min(cells.size(), kCellsPerFold));
  return cells;
}

struct Decoded {
  int position_steps = 0;
  int mismatch_steps = 0;
};

/// Where in the frame two centroids meet, if they do. Their difference is rounded, not each of
/// them: a star near a pixel's edge may peak on either side of it in the two folds.
std::optional<Decoded> decode(Place first, int first_modulus, Place second, int second_modulus,
                              int side) {
  const int difference = first.offset_steps - second.offset_steps;
  const int error = residue(difference + kSteps / 2, kSteps) - kSteps / 2;
  const int shift = (difference - error) / kSteps;
  for (int pixel = first.bucket; pixel < side; pixel += first_modulus) {
    if (residue(pixel + shift, second_modulus) == second.bucket) {
      return Decoded{pixel * kSteps + first.offset_steps - (error >> 1), std::abs(error)};
    }
  }
  return std::nullopt;
}

struct Pairing {
  OnChipStar star;
  std::size_t first = 0;
  std::size_t second = 0;
};

}  // namespace

std::vector<OnChipStar> onchip_aduaf(const Buckets& first, const Buckets& second, int frame_width,
                                     int frame_height, int bucket_bits) {
  const std::vector<Cell> cells_a = heaviest_cells(first, frame_width, frame_height, bucket_bits);
  const std::vector<Cell> cells_b = heaviest_cells(second, frame_width, frame_height, bucket_bits);
  std::vector<Pairing> pairings;
  for (std::size_t i = 0; i < cells_a.size(); ++i) {
    for (std::size_t j = 0; j < cells_b.size(); ++j) {
      const Cell& a = cells_a[i];
      const Cell& b = cells_b[j];
      const auto x = decode(a.x, first.width(), b.x, second.width(), frame_width);
      const auto y = decode(a.y, first.height(), b.y, second.height(), frame_height);
      if (!x || !y) continue;
      // (a - b) / (a + b), which counts as much as the same distance in pixels.
      const std::int64_t imbalance = 2 * kSteps * a.mass / (a.mass + b.mass) - kSteps;
      const std::int64_t mismatch = std::abs(imbalance) + x->mismatch_steps + y->mismatch_steps;
      const OnChipStar star{x->position_steps, y->position_steps,
                            static_cast<std::uint32_t>((a.mass + b.mass) / 2),
                            static_cast<std::uint32_t>(mismatch)};
      pairings.push_back({star, i, j});
    }
  }

  std::vector<OnChipStar> stars;
  while (!pairings.empty() && stars.size() < kMostStars) {
    const Pairing best =
        std::ranges::min(pairings, {}, [](const Pairing& p) { return p.star.mismatch; });
    stars.push_back(best.star);
    std::erase_if(pairings, [&](const Pairing& p) {
      return p.first == best.first || p.second == best.second;
    });
  }
  return stars;
}

}  // namespace starfold::model
