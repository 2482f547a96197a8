#include "background.hpp"

#include <algorithm>
#include <cmath>

#include "lanes.hpp"

namespace starfold::recovery::guided {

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
