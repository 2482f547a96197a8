#include "fixed_pattern.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>
#include <utility>

#include "starfold/core/internal/median.hpp"

namespace starfold::recovery::calibration {
namespace {

// With this many, the pattern adds a fifth of a percent to a frame's noise.
constexpr std::size_t kMostFrames = 400;
// Nor are more values than this held at once.
constexpr std::size_t kMostValues = 40'000'000;
// A median is this much noisier than a mean.
constexpr double kMedianNoise = 1.25;
// A bucket this far out is kept even where the rest show no pattern.
constexpr double kHotSigmas = 4.5;
// The rest count only if their variance is this many times that of the noise.
constexpr double kLeastExcess = 1.6;
// A sky's glow is smooth over tiles of this size, and no star fills one.
constexpr int kTilePx = 32;
constexpr int kTrimmingPasses = 4;
// A mean without its highest quarter is this much noisier than one of the rest alone would be.
constexpr double kTrimmedNoise = 0.95;
// A hot pixel's neighbours have less than this share of it; a star's brightest pixel's, more.
constexpr float kLoneShare = 0.15F;

/// What is to be believed of a measured pattern whose values scatter by `spread`, `noise` of it by
/// chance. Empty if nothing is.
Image<float> less_noise(Image<double> pattern, double spread, double noise) {
  const double kept =
      spread * spread > kLeastExcess * noise * noise ? 1 - std::pow(noise / spread, 2) : 0;
  bool any = kept > 0;
  for (double& value : pattern.pixels()) {
    const bool hot = std::abs(value) > kHotSigmas * noise;
    any = any || hot;
    if (!hot) value *= kept;
  }
  return any ? pattern.cast<float>() : Image<float>();
}

Image<float> pattern_of(std::span<const std::vector<Fold>> frames, std::size_t fold) {
  const Fold& shape = frames[0][fold];
  Fold medians(shape.width(), shape.height());
  std::vector<double> values(frames.size());
  std::vector<double> steps(shape.size());
  for (std::size_t bucket = 0; bucket < shape.size(); ++bucket) {
    for (std::size_t i = 0; i < frames.size(); ++i) values[i] = frames[i][fold].pixels()[bucket];
    const std::size_t some = bucket % (frames.size() - 1);
    steps[bucket] = values[some + 1] - values[some];
    medians.pixels()[bucket] = median_of(values);
  }
  const double noise = kMedianNoise * noise_of(steps) / std::sqrt(2.0 * frames.size());
  const double spread = noise_of(medians.pixels());
  return less_noise(std::move(medians), spread, noise);
}

/// The mean and scatter of values of which a few are far out. Unlike medians, they stay true for
/// pixels of a few counts, or that are clipped at black.
std::pair<double, double> trimmed_moments(std::span<const double> values) {
  double mean = 0;
  double sigma = HUGE_VAL;
  for (int pass = 0; pass < kTrimmingPasses; ++pass) {
    double n = 0, sum = 0, squares = 0;
    for (const double value : values) {
      if (std::abs(value - mean) > kHotSigmas * sigma) continue;
      ++n;
      sum += value - mean;
      squares += (value - mean) * (value - mean);
    }
    mean += sum / n;
    sigma = std::sqrt(std::max(squares / n - std::pow(sum / n, 2), 0.0));
    if (sigma == 0) break;
  }
  return {mean, sigma};
}

/// Takes off the level of each tile, joined smoothly from one tile's middle to the next.
void flatten(Image<double>& image) {
  Image<double> levels((image.width() - 1) / kTilePx + 1, (image.height() - 1) / kTilePx + 1);
  std::vector<double> tile;
  for (int row = 0; row < levels.height(); ++row) {
    for (int column = 0; column < levels.width(); ++column) {
      tile.clear();
      for (int y = row * kTilePx; y < std::min((row + 1) * kTilePx, image.height()); ++y) {
        const double* first = &image(column * kTilePx, y);
        tile.insert(tile.end(), first, first + std::min(kTilePx, image.width() - column * kTilePx));
      }
      levels(column, row) = trimmed_moments(tile).first;
    }
  }
  const auto between = [](int pixel, int tiles) {
    const double at = std::clamp((pixel + 0.5) / kTilePx - 0.5, 0.0, tiles - 1.0);
    return std::tuple{static_cast<int>(at), std::min(static_cast<int>(at) + 1, tiles - 1),
                      at - std::floor(at)};
  };
  for (int y = 0; y < image.height(); ++y) {
    const auto [top, bottom, down] = between(y, levels.height());
    for (int x = 0; x < image.width(); ++x) {
      const auto [left, right, across] = between(x, levels.width());
      image(x, y) -=
          std::lerp(std::lerp(levels(left, top), levels(right, top), across),
                    std::lerp(levels(left, bottom), levels(right, bottom), across), down);
    }
  }
}

}  // namespace

std::vector<Image<float>> measure_fixed_patterns(std::span<const CalibrationFrame> frames) {
  if (frames.size() < kLeastPatternFrames) return {};
  const std::size_t most =
      std::clamp(kMostValues / frames[0].folds.measurements(), kLeastPatternFrames, kMostFrames);
  const std::size_t count = std::min(frames.size(), most);
  std::vector<std::vector<Fold>> levelled;
  levelled.reserve(count);
  for (std::size_t i = 0; i < count; ++i) {
    levelled.push_back(without_pedestal(frames[i * frames.size() / count].folds));
  }
  std::vector<Image<float>> patterns;
  for (std::size_t fold = 0; fold < levelled[0].size(); ++fold) {
    if (Image<float> pattern = pattern_of(levelled, fold); pattern.size() > 0) {
      patterns.push_back(std::move(pattern));
    }
  }
  return patterns;
}

Image<float> measure_frame_pattern(std::span<const Image<float>> images) {
  if (images.size() < 2) return {};
  // Stars and cosmic rays only add, so each pixel's highest values are left out.
  const std::size_t kept = images.size() - (images.size() + 3) / 4;
  std::vector<double> levels;
  for (const Image<float>& image : images) {
    levels.push_back(std::reduce(image.pixels().begin(), image.pixels().end(), 0.0) / image.size());
  }
  Image<double> means(images[0].width(), images[0].height());
  Image<double> steps = means;
  std::vector<double> values(images.size());
  for (std::size_t pixel = 0; pixel < means.size(); ++pixel) {
    for (std::size_t i = 0; i < images.size(); ++i)
      values[i] = images[i].pixels()[pixel] - levels[i];
    steps.pixels()[pixel] = values.back() - values.front();
    std::ranges::sort(values);
    means.pixels()[pixel] = std::reduce(values.begin(), values.begin() + kept) / kept;
  }
  flatten(means);
  flatten(steps);
  const double noise =
      kTrimmedNoise * trimmed_moments(steps.pixels()).second / std::sqrt(2.0 * kept);
  const double spread = trimmed_moments(means.pixels()).second;
  return less_noise(std::move(means), spread, noise);
}

void keep_lone_pixels(Image<float>& pattern) {
  const Image<float> all = pattern;
  const auto at = [&all](int x, int y) {
    return x >= 0 && y >= 0 && x < all.width() && y < all.height() ? all(x, y) : 0;
  };
  const double noise = trimmed_moments(all.cast<double>().pixels()).second;
  for (int y = 0; y < all.height(); ++y) {
    for (int x = 0; x < all.width(); ++x) {
      const float beside = (at(x - 1, y) + at(x + 1, y) + at(x, y - 1) + at(x, y + 1)) / 4;
      if (all(x, y) < kHotSigmas * noise || beside > kLoneShare * all(x, y)) pattern(x, y) = 0;
    }
  }
}

}  // namespace starfold::recovery::calibration
