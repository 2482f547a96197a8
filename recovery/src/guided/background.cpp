#include "background.hpp"

#include <algorithm>
#include <cmath>

#include "lanes.hpp"

namespace starfold::recovery::guided {
namespace {

constexpr float kClipSigmas = 3;
constexpr float kClippedSigmaShare = 0.985F;  // of a Gaussian's sigma, after that clipping
// A pass that changes sigma by less than this is the last. Each sheds the brightest stars left,
// and even Sirius is gone in eight.
constexpr float kSettled = 0.06F;
constexpr int kMostPasses = 10;

float clipped_sigma(float variance) {
  return std::max(std::sqrt(std::max(variance, 0.0F)) / kClippedSigmaShare, kLeastNoise);
}

bool settled(float before, float after) { return std::abs(after - before) <= kSettled * before; }

/// A pedestal that is a straight line in the pixels that a bucket sums, and the scatter about it.
struct Line {
  float offset = 0;
  float slope = 0;
  float sigma = kFullScale;
};

/// The line that best fits the values that are not clipped by `line`.
Line refit(Line line, std::span<const float> values, std::span<const float> pixels) {
  const float limit = kClipSigmas * line.sigma;
  float n = 0, p = 0, pp = 0, v = 0, pv = 0, vv = 0;
#pragma omp simd reduction(+ : n, p, pp, v, pv, vv)
  for (std::size_t i = 0; i < values.size(); ++i) {
    const float left = values[i] - line.offset - line.slope * pixels[i];
    const float kept = std::abs(left) <= limit ? 1 : 0;
    const float value = kept * left;
    n += kept;
    p += kept * pixels[i];
    pp += kept * square(pixels[i]);
    v += value;
    pv += value * pixels[i];
    vv += square(value);
  }
  if (n == 0) return line;
  const float variance = pp - p * p / n;
  const float covariance = pv - p * v / n;
  const float slope = variance > 0.25F ? covariance / variance : 0;  // else all sum alike
  return {line.offset + (v - slope * p) / n, line.slope + slope,
          clipped_sigma((vv - v * v / n - slope * covariance) / n)};
}

}  // namespace

Background measure_background(std::span<const float> values, Background guess) {
  for (int pass = 0; pass < kMostPasses; ++pass) {
    const float mean = guess.mean;
    const float limit = kClipSigmas * guess.sigma;
    float n = 0, v = 0, vv = 0;
#pragma omp simd reduction(+ : n, v, vv)
    for (std::size_t i = 0; i < values.size(); ++i) {  // NOLINT(modernize-loop-convert): OpenMP
      const float kept = std::abs(values[i] - mean) <= limit ? 1 : 0;
      const float value = kept * (values[i] - mean);
      n += kept;
      v += value;
      vv += square(value);
    }
    const float before = guess.sigma;
    if (2 * n < values.size()) {
      guess.sigma *= 4;  // the guess missed the bulk of the values
      continue;
    }
    guess = {mean + v / n, clipped_sigma(vv / n - square(v / n))};
    if (settled(before, guess.sigma)) break;
  }
  return guess;
}

std::vector<float> less_fitted_pedestal(const Fold& fold, int image_width, int image_height,
                                        double scale, float& sigma) {
  const int width = fold.width();
  std::vector<float> columns(width);
  for (int x = 0; x < width; ++x) columns[x] = coverage(image_width, width, x);
  const float most_pixels = columns[0] * coverage(image_height, fold.height(), 0);

  // Both are taken from the first bucket's, so that a large bias costs no precision.
  const double first = fold(0, 0);
  std::vector<float> values(fold.size());
  std::vector<float> pixels(fold.size());
  for (int y = 0; y < fold.height(); ++y) {
    const double* buckets = &fold(0, y);
    const float rows = coverage(image_height, fold.height(), y);
    for (int x = 0; x < width; ++x) {
      values[y * width + x] = static_cast<float>((buckets[x] - first) * scale);
      pixels[y * width + x] = rows * columns[x] - most_pixels;
    }
  }
  Line line;
  for (int pass = 0; pass < kMostPasses; ++pass) {
    const float before = line.sigma;
    line = refit(line, values, pixels);
    if (settled(before, line.sigma)) break;
  }
  for (std::size_t i = 0; i < values.size(); ++i) values[i] -= line.offset + line.slope * pixels[i];
  sigma = line.sigma;
  return values;
}

float neighbour_correlation(std::span<const float> buckets, int width, Background background) {
  const float limit = kClipSigmas * background.sigma;
  const auto clipped = [mean = background.mean, limit](float bucket) {
    const float value = bucket - mean;
    return std::abs(value) <= limit ? value : 0.0F;
  };
  float own = 0, shared = 0;
  const std::size_t count = buckets.size() - width;
#pragma omp simd reduction(+ : own, shared)
  for (std::size_t i = 0; i < count; ++i) {
    const float value = clipped(buckets[i]);
    own += square(value);
    shared += value * (clipped(buckets[i + 1]) + clipped(buckets[i + width]));
  }
  return own > 0 ? std::clamp(shared / (2 * own), 0.0F, 1.0F) : 0;
}

}  // namespace starfold::recovery::guided
