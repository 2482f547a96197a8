#include "fixed_pattern.hpp"

#include <algorithm>
#include <cmath>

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
  const double kept =
      spread * spread > kLeastExcess * noise * noise ? 1 - std::pow(noise / spread, 2) : 0;
  bool any = kept > 0;
  for (double& value : medians.pixels()) {
    const bool hot = std::abs(value) > kHotSigmas * noise;
    any = any || hot;
    if (!hot) value *= kept;
  }
  return any ? medians.cast<float>() : Image<float>();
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

}  // namespace starfold::recovery::calibration
