#include "hardware/spot_filter.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <vector>

namespace starfold::model {
namespace {

using Frame = Image<std::uint16_t>;

// A star of up to 1.5 bins' blur fits inside; a wider ring would also pass dashes and leaves.
constexpr int kRingRadius = 3;
// The ring is of smoothed values, each of which takes one more bin.
constexpr int kReach = kRingRadius + 1;
constexpr int kWeightBits = 4;  // of the 1 2 1 kernel
constexpr int kMarginUnits = 4;

/// The sums of whole bins, divided by the power of two that keeps them within 16 bits.
Frame binned(const Frame& frame, int bin) {
  const auto shift = std::bit_width(static_cast<unsigned>(bin * bin - 1));
  Frame bins(frame.width() / bin, frame.height() / bin);
  std::vector<int> sums(bins.width());
  for (int j = 0; j < bins.height(); ++j) {
    std::ranges::fill(sums, 0);
    for (int y = j * bin; y < (j + 1) * bin; ++y) {
      for (int i = 0; i < bins.width(); ++i) {
        for (int x = i * bin; x < (i + 1) * bin; ++x) sums[i] += frame(x, y);
      }
    }
    for (int i = 0; i < bins.width(); ++i)
      bins(i, j) = static_cast<std::uint16_t>(sums[i] >> shift);
  }
  return bins;
}

void smooth_row(const Frame& bins, int y, std::vector<int>& row) {
  const auto down = [&](int x) { return bins(x, y - 1) + 2 * bins(x, y) + bins(x, y + 1); };
  int left = down(0);
  int middle = down(1);
  for (int x = 1; x < bins.width() - 1; ++x) {
    const int right = down(x + 1);
    row[x] = left + 2 * middle + right;
    left = middle;
    middle = right;
  }
}

/// Twice the 3 x 3 bins less their brightest: on the scale of a smoothed value, and blind to a
/// hot pixel.
int without_peak(const Frame& bins, int x, int y) {
  int sum = 0;
  int peak = 0;
  for (int j = y - 1; j <= y + 1; ++j) {
    for (int i = x - 1; i <= x + 1; ++i) {
      sum += bins(i, j);
      peak = std::max<int>(peak, bins(i, j));
    }
  }
  return 2 * (sum - peak);
}

using SmoothedRows = std::array<std::vector<int>, 2 * kRingRadius + 1>;

/// `rows` are centred on `y`.
int spot_height(const Frame& bins, const SmoothedRows& rows, int x, int y,
                const ConditionerSettings& settings) {
  const int centre = rows[kRingRadius][x];
  const auto light_above = [&](int high, int low) {
    const int bar = high + (high - low) * settings.spot_margin / kMarginUnits;
    return ((centre - bar) >> kWeightBits) - settings.cut;
  };
  int high = rows.front()[x];
  int low = high;
  // More of the ring can only raise the bar, and most pixels are under it after one step.
  for (int step = 0; step <= 2 * kRingRadius; ++step) {
    const int along = x - kRingRadius + step;
    for (const int value : {rows.front()[along], rows.back()[along], rows[step][x - kRingRadius],
                            rows[step][x + kRingRadius]}) {
      high = std::max(high, value);
      low = std::min(low, value);
    }
    if (light_above(high, low) <= 0) return 0;
  }
  const bool lone = without_peak(bins, x, y) - high <= (centre - high) >> 3;
  return settings.reject_lone && lone ? 0 : light_above(high, low);
}

}  // namespace

Frame filter_spots(const Frame& frame, const ConditionerSettings& settings) {
  const int bin = settings.spot_bin;
  Frame result(frame.width(), frame.height());
  if (std::min(frame.width(), frame.height()) / bin <= 2 * kReach) return result;

  const Frame coarse = bin > 1 ? binned(frame, bin) : Frame();
  const Frame& bins = bin > 1 ? coarse : frame;
  SmoothedRows rows;
  rows.fill(std::vector<int>(bins.width()));
  for (int newest = 1; newest < bins.height() - 1; ++newest) {
    std::ranges::rotate(rows, rows.begin() + 1);
    smooth_row(bins, newest, rows.back());
    const int y = newest - kRingRadius;
    if (y < kReach) continue;
    for (int x = kReach; x < bins.width() - kReach; ++x) {
      result(x * bin + bin / 2, y * bin + bin / 2) =
          static_cast<std::uint16_t>(spot_height(bins, rows, x, y, settings));
    }
  }
  return result;
}

}  // namespace starfold::model
