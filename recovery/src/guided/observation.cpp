#include "observation.hpp"

#include <algorithm>
#include <cmath>

namespace starfold::recovery::guided {
namespace {

// Star cameras are defocused to about this. The shares say how far a guess or a hint is trusted.
constexpr float kUsualBlurPx = 0.6F;
constexpr float kUsualBlurShare = 0.4F;
constexpr float kHintedBlurShare = 0.3F;
// From a sharper start than this, a star's wings are fitted as further stars and the blur stays.
constexpr float kSharpestFirstBlurPx = 0.5F;
// A blur that moves by less than the first is settled; by more than the second, it needs new maps.
constexpr float kSettledBlurShare = 0.04F;
constexpr float kRemapBlurShare = 0.15F;
constexpr int kMostBlurSteps = 5;

constexpr std::size_t kFirstPeaks = 8;
constexpr std::size_t kFurtherPeaks = 18;

// Faint stars are noise of the same colour as the stars that are sought, and filtering it towards
// white sharpens fluxes and centroids. The filter is this share of the neighbours' correlation.
constexpr float kWhiteningShare = 0.9F;
constexpr float kMostWhitening = 0.6F;

// Folds are taken to get the same light unless their brightest peaks differ by more than this
// share, beyond three times their noise.
constexpr std::size_t kGainPeaks = 5;
constexpr double kEvenShare = 0.12;

constexpr double kRounding = 1e-9;
// So many buckets share the highest value only if it is a ceiling.
constexpr int kClippedBuckets = 5;

struct Summary {
  double range;
  double sum;
  bool clipped;
};

Summary summarise(const Fold& fold) {
  const std::span<const double> buckets = fold.pixels();
  double low = buckets[0], high = buckets[0], sum = 0;
#pragma omp simd reduction(min : low) reduction(max : high) reduction(+ : sum)
  for (std::size_t i = 0; i < buckets.size(); ++i) {  // NOLINT(modernize-loop-convert): OpenMP
    low = buckets[i] < low ? buckets[i] : low;
    high = buckets[i] > high ? buckets[i] : high;
    sum += buckets[i];
  }
  return {high - low, sum, std::ranges::count(buckets, high) >= kClippedBuckets};
}

Torus whiten(const Torus& plain, float whitening) {
  const int width = plain.width();
  std::vector<float> buckets(static_cast<std::size_t>(width) * plain.height());
  for (int y = 0; y < plain.height(); ++y) {
    const float* row = plain.row(y);
    const float* above = plain.row(y == 0 ? plain.height() - 1 : y - 1);
    const auto filtered = [&](int x, int left) {
      return row[x] - whitening * (above[x] + row[left] - whitening * above[left]);
    };
    float* out = &buckets[y * width];
    out[0] = filtered(0, width - 1);
    for (int x = 1; x < width; ++x) out[x] = filtered(x, x - 1);
  }
  return {width, plain.height(), buckets};
}

}  // namespace

Observation::Observation(const FoldSet& folds)
    : expected_blur_px_(static_cast<float>(std::clamp<double>(
          folds.psf_sigma_px.value_or(kUsualBlurPx), kSharpestBlurPx, kWidestBlurPx))),
      expected_blur_weight_(1 / square(folds.psf_sigma_px ? kHintedBlurShare : kUsualBlurShare)),
      blur_(std::max(expected_blur_px_, kSharpestFirstBlurPx), 0) {
  double range = 0;
  bool clipped = false;
  std::optional<double> first_sum;
  for (const Fold& fold : folds.folds) {
    const Summary summary = summarise(fold);
    range = std::max(range, summary.range);
    clipped |= summary.clipped;
    if (!first_sum) first_sum = summary.sum;
    shares_photons_ &= std::abs(summary.sum - *first_sum) <= kRounding * std::abs(summary.sum);
  }
  if (std::isnormal(kFullScale / range)) scale_ = kFullScale / range;

  const std::vector<double> gains(folds.folds.size(), 1);
  const float first_blur_px = blur_.sigma_px();
  detect(folds, gains);
  const float moved = std::log(blur_.sigma_px() / first_blur_px);
  // Saturated peaks say nothing of a fold's share of the light.
  const auto uneven = clipped ? std::nullopt : uneven_gains();
  if (uneven || std::abs(moved) > kRemapBlurShare) detect(folds, uneven.value_or(gains));
}

void Observation::detect(const FoldSet& folds, const std::vector<double>& gains) {
  const std::size_t count = folds.folds.size();
  std::vector<Torus> plain;
  std::vector<float> noise(count);
  float correlation = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const Fold& fold = folds.folds[i];
    const std::vector<float> buckets = less_fitted_pedestal(
        fold, folds.image_width, folds.image_height, scale_ / gains[i], noise[i]);
    correlation += neighbour_correlation(buckets, fold.width(), {0, noise[i]}) / count;
    plain.emplace_back(fold.width(), fold.height(), buckets);
  }
  blur_ = Blur(blur_.sigma_px(), std::min(kWhiteningShare * correlation, kMostWhitening));

  channels_.clear();
  channels_.reserve(count);
  for (std::size_t i = 0; i < count; ++i) {
    Torus whitened = whiten(plain[i], blur_.whitening());
    const FluxMap map(whitened, blur_, noise[i]);
    PeakFit fit(whitened);
    fit.add_peaks(map, blur_, kFirstPeaks);
    channels_.push_back(
        {std::move(plain[i]), noise[i], std::move(whitened), std::move(fit), Evidence(map)});
  }
  fit_peaks_and_blur(kMostBlurSteps);
}

void Observation::fit_peaks_and_blur(int most_steps) {
  for (int i = 0; i < most_steps; ++i) {
    Pull widening{expected_blur_weight_ * std::log(expected_blur_px_ / blur_.sigma_px()),
                  expected_blur_weight_};
    for (Channel& channel : channels_) {
      widening += channel.fit.refine(blur_, channel.evidence.noise());
    }
    const float step = widening.gradient / widening.curvature;
    if (std::abs(step) < kSettledBlurShare) break;
    blur_ = Blur(blur_.sigma_px() * std::exp(step), blur_.whitening());
  }
}

std::optional<std::vector<double>> Observation::uneven_gains() const {
  std::size_t count = kGainPeaks;
  for (const Channel& channel : channels_) count = std::min(count, channel.fit.peaks().size());
  if (count == 0) return std::nullopt;
  const auto light = [count](const Channel& channel) {
    double flux = 0;
    for (const Peak& peak : channel.fit.peaks().first(count)) flux += peak.flux;
    return flux;
  };
  const double first = light(channels_[0]);
  std::vector<double> gains;
  bool uneven = false;
  for (const Channel& channel : channels_) {
    gains.push_back(light(channel) / first);
    const double error = std::sqrt(2.0 * count) * channel.evidence.noise() / light(channel);
    uneven = uneven || std::abs(std::log(gains.back())) > kEvenShare + 3 * error;
  }
  return uneven ? std::optional(gains) : std::nullopt;
}

void Observation::look_deeper() {
  for (Channel& channel : channels_) {
    channel.fit.add_peaks(FluxMap(channel.fit.residual(), blur_, channel.noise), blur_,
                          kFurtherPeaks);
    // Neighbouring peaks trade light for a few steps before they settle.
    for (int i = 0; i < 2; ++i) channel.fit.refine(blur_, channel.evidence.noise());
  }
  fit_peaks_and_blur(kMostBlurSteps);
}

}  // namespace starfold::recovery::guided
