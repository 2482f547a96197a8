#include "starfold/model/conditioner.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdlib>
#include <vector>

#include "hardware/spot_filter.hpp"
#include "starfold/core/error.hpp"

namespace starfold::model {
namespace {

constexpr int kMaxThreshold = 15;
constexpr int kMaxCut = 65535;
constexpr int kMaxSpotBin = 7;
constexpr int kMaxSpotMargin = 15;
constexpr int kResidualBits = 17;
// The backgrounds start from single pixels; nearer the top and left they are too rough to use.
constexpr int kSettlingPixels = 6;

int to_residual(std::uint32_t difference) {
  constexpr int kSpareBits = 32 - kResidualBits;
  return static_cast<std::int32_t>(difference << kSpareBits) >> kSpareBits;
}

/// The running background of one line or one column. Samples far from it do not move it, but
/// each takes one off its age, so that it starts afresh if they come to be the majority.
class Background {
 public:
  bool is_fresh() const { return age_ == 1; }
  std::uint32_t counts() const { return level_ >> kFractionBits; }

  void update(int residual, bool is_near) {
    if (!is_near && !is_fresh()) {
      --age_;
      return;
    }
    // A gain of about 1 / age makes a plain mean at first, and ends at 1 / 32.
    const int gain_bits = static_cast<int>(std::bit_width(age_)) - 1;
    level_ += static_cast<std::uint32_t>(residual) << (kFractionBits - gain_bits);
    age_ = std::min(age_ + 1, kOldest);
  }

  /// Takes over 1 / 32 of the line's background. Without this the two would share out a curved
  /// gradient so slowly that both lagged far behind it.
  void absorb(const Background& line) {
    level_ += static_cast<std::uint32_t>(to_residual(line.counts()));
  }

 private:
  static constexpr int kFractionBits = 5;
  static constexpr unsigned kOldest = 63;

  std::uint32_t level_ = 0;  // It may wrap: only the low bits of the residual are used.
  unsigned age_ = 1;
};

/// Follows the level that one sample in eight exceeds: 1.15 standard deviations of Gaussian
/// noise. An upper quantile, unlike a mean deviation, survives both stars and clipping at black.
class NoiseLevel {
 public:
  int counts() const { return static_cast<int>(level_ >> kFractionBits); }

  void update(int sample, int line) {
    // Long steps find the level within the first lines; short ones then hold it to 3%.
    const int step_bits = line < 4 ? 6 : line < 8 ? 9 : 12;
    const std::int64_t step = (level_ >> step_bits) + 1;
    if (sample > counts()) {
      level_ += 7 * step;
    } else if (counts() > 0) {
      level_ -= step;
    }
  }

 private:
  static constexpr int kFractionBits = 12;

  std::int64_t level_ = std::int64_t{16} << kFractionBits;
};

/// Takes a background for each column and one for the line off the pixels.
class Flattener {
 public:
  explicit Flattener(int width) : columns_(width) {}

  void flatten(const std::uint16_t* pixels, int y, std::vector<int>& residuals) {
    Background line;
    for (std::size_t x = 0; x < columns_.size(); ++x) {
      Background& column = columns_[x];
      const int residual = to_residual(pixels[x] - column.counts() - line.counts());
      const bool is_near = std::abs(residual) <= 2 * noise_.counts() + 2;
      residuals[x] = line.is_fresh() || column.is_fresh() ? 0 : residual;

      // A fresh background takes the whole residual, so the other must not take it too.
      if (y == 0 || !line.is_fresh()) column.update(residual, is_near);
      if (y > 0) line.update(residual, is_near);
      column.absorb(line);
      // Fresh backgrounds count here, or a gate too narrow to hold them would never widen.
      // So do negative residuals, or it could settle on one colour of a raw mosaic.
      noise_.update(y == 0 ? 0 : std::max(residual, -residual - 1), y);
    }
  }

 private:
  std::vector<Background> columns_;
  NoiseLevel noise_;
};

/// What the threshold needs to know of 3 x 3 residuals.
struct Window {
  int smoothed = 0;  ///< Weighted 1 2 1 on each axis: 16 times the mean.
  int sum = 0;
  int peak = 0;
};

Window window_of(int a, int b, int c) { return {a + 2 * b + c, a + b + c, std::max({a, b, c})}; }

Window window_of(const Window& a, const Window& b, const Window& c) {
  return {a.smoothed + 2 * b.smoothed + c.smoothed, a.sum + b.sum + c.sum,
          std::max({a.peak, b.peak, c.peak})};
}

std::uint16_t output(const Window& window, int noise, const ConditionerSettings& settings) {
  constexpr int kWeightBits = 4;  // of Window::smoothed
  const int threshold = noise * settings.threshold / 2;
  const int above = ((window.smoothed - threshold) >> kWeightBits) - settings.cut;
  if (above <= 0) return 0;
  // A star's blur puts more than a quarter of its peak into the eight neighbours.
  const int others = window.sum - window.peak;
  const bool lone = others <= noise || others <= window.peak >> 2;
  // Eight and a half of the nine pixels' worth is at the peak.
  const bool flat = 2 * window.sum >= 17 * window.peak;
  if ((settings.reject_lone && lone) || (settings.reject_flat && flat)) return 0;
  return static_cast<std::uint16_t>(above);
}

}  // namespace

void check(const ConditionerSettings& settings) {
  if (settings.threshold < 0 || settings.threshold > kMaxThreshold) {
    throw InputError("the conditioner's threshold is ", settings.threshold, "; give 0 to ",
                     kMaxThreshold);
  }
  if (settings.cut < 0 || settings.cut > kMaxCut) {
    throw InputError("the conditioner's cut is ", settings.cut, "; give 0 to ", kMaxCut);
  }
  if (settings.spot_bin != 0 && (settings.spot_bin % 2 != 1 || settings.spot_bin > kMaxSpotBin)) {
    throw InputError("the conditioner's spot bin is ", settings.spot_bin, "; give 0, 1, 3, 5 or 7");
  }
  if (settings.spot_margin < 0 || settings.spot_margin > kMaxSpotMargin) {
    throw InputError("the conditioner's spot margin is ", settings.spot_margin, "; give 0 to ",
                     kMaxSpotMargin);
  }
}

Image<std::uint16_t> condition(const Image<std::uint16_t>& frame,
                               const ConditionerSettings& settings) {
  check(settings);
  if (settings.spot_bin != 0) return filter_spots(frame, settings);
  Image<std::uint16_t> result(frame.width(), frame.height());
  Flattener flattener(frame.width());
  NoiseLevel noise;
  std::array<std::vector<int>, 3> lines;
  lines.fill(std::vector<int>(frame.width()));

  for (int y = 0; y < frame.height(); ++y) {
    std::ranges::rotate(lines, lines.begin() + 1);
    flattener.flatten(&frame(0, y), y, lines[2]);
    if (y < 2) continue;
    Window left;
    Window middle;
    for (int x = 0; x < frame.width(); ++x) {
      const Window right = window_of(lines[0][x], lines[1][x], lines[2][x]);
      const Window window = window_of(left, middle, right);
      if (x >= kSettlingPixels && y >= kSettlingPixels) {
        result(x - 1, y - 1) = output(window, noise.counts(), settings);
      }
      if (x >= 2) noise.update(window.smoothed, y);
      left = middle;
      middle = right;
    }
  }
  return result;
}

}  // namespace starfold::model
