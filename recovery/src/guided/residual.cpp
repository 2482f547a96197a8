#include "residual.hpp"

#include <algorithm>
#include <cmath>

namespace starfold::recovery::guided {
namespace {

// A bucket is no outlier until it is off by this many times the model's own error. Otherwise a
// star far brighter than the rest, begun with the wrong blur, is fitted by a few buckets alone.
constexpr float kMisfitPerModelError = 10;

using Taps = std::array<float, kMostTaps>;

float autocorrelation(const Taps& profile, int taps, int lag) {
  float sum = 0;
  for (int i = lag; i < taps; ++i) sum += profile[i] * profile[i - lag];
  return sum;
}

/// How much more a filter passes of noise with the shape `noise` than of white noise.
float gain_over_white(const Taps& filter, const Taps& noise, int taps) {
  float sum = 0;
  for (int lag = 1; lag < taps; ++lag) {
    sum += autocorrelation(filter, taps, lag) * autocorrelation(noise, taps, lag);
  }
  return 1 + 2 * sum / (autocorrelation(filter, taps, 0) * autocorrelation(noise, taps, 0));
}

}  // namespace

/// Uncatalogued stars are noise with a star's own shape, which moves a centroid more than white
/// noise of the same variance does. This is by how much.
float Residual::noise_inflation(const Blur& blur) const {
  if (blur.whitening() != 0) return 1;
  Profile star;
  blur.profile(0.25, star);  // a middling phase
  const float of_stars =
      autocorrelation(star.value, star.taps, 1) / autocorrelation(star.value, star.taps, 0);
  const float measured = neighbour_correlation(buckets_, left_.width(), background_);
  const float gain = gain_over_white(star.slope, star.value, star.taps) *
                     gain_over_white(star.value, star.value, star.taps);
  return 1 + std::min(measured / of_stars, 1.0F) * (gain - 1);
}

void Residual::weigh(const Blur& blur, float counts_per_electron, float model_error) {
  left_.copy_to(buckets_);
  background_ = measure_background(buckets_, background_);
  const float mean = background_.mean;
  if (!inflation_) inflation_ = noise_inflation(blur);
  const float variance = square(background_.sigma) * *inflation_;
  // The pedestal held the faint stars' mean light, so the residual is now that far below zero.
  // Their shot noise is part of its variance, which bounds a gain that was given wrongly.
  const float shot =
      mean < 0 ? std::min(counts_per_electron, variance / -mean) : counts_per_electron;
  shot_ = shot;

  const float* fold = fold_.cells().data();
  float* left = left_.cells().data();
  float* weights = weights_.cells().data();
  const std::size_t cells = weights_.cells().size();
#pragma omp simd
  for (std::size_t i = 0; i < cells; ++i) {
    const float model = std::abs(fold[i] - left[i]);
    left[i] -= mean;
    const float expected = variance + shot * model + square(model_error * model);
    const float excess = std::abs(left[i]) - kMisfitPerModelError * model_error * model;
    const float seen = excess > 0 ? square(excess * (1 / kOutlierSigmas)) : 0;
    weights[i] = 1 / (expected > seen ? expected : seen);
  }
}

void Residual::add_energies(const Stamp& stamp, Energies& sums) const {
  left_.for_each_bucket(stamp, [&](int cell) {
    const float left = left_.cells()[cell];
    sums.left += square(left);
    sums.noise +=
        square(background_.sigma) + shot_ * std::abs(fold_.cells()[cell] - left - background_.mean);
  });
}

}  // namespace starfold::recovery::guided
