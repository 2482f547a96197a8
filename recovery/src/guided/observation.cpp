#include "observation.hpp"

#include <algorithm>
#include <cmath>

#include "pedestal.hpp"
#include "solver_input.hpp"

namespace starfold::recovery::guided {
namespace {

// Star cameras are defocused to about this. The shares say how far a guess or a hint is trusted.
constexpr float kUsualBlurPx = 0.6F;
constexpr float kUsualBlurShare = 0.4F;
constexpr float kHintedBlurShare = 0.3F;
constexpr float kCalibratedBlurShare = 0.1F;
// From a sharper start than this, a star's wings are fitted as further stars and the blur stays.
constexpr float kSharpestFirstBlurPx = 0.5F;
// A blur that moves by less than the first is settled; by more than the second, it needs new maps.
constexpr float kSettledBlurShare = 0.04F;
constexpr float kRemapBlurShare = 0.15F;
constexpr int kMostBlurSteps = 5;
// The same for a trail.
constexpr double kSettledTrailPx = 0.15;
constexpr double kRemapTrailPx = 0.5;
constexpr double kLongestTrailStepPx = 1;
// The evidence looks a half pixel further for a star for each so much doubt in its place.
constexpr float kDoubtPerCellPx = 0.22F;
constexpr int kMostDoubtCells = 3;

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

/// The typical blur, if the camera or the folds give one.
std::optional<double> stated_blur_px(const FoldSet& folds, const Imaging& imaging) {
  const Camera& camera = imaging.camera();
  const std::optional<double> middle = camera.blur_px ? camera.blur_px : folds.psf_sigma_px;
  return middle ? std::optional(*middle / imaging.widening(camera.centre())) : std::nullopt;
}

}  // namespace

Observation::Observation(const FoldSet& raw, const Imaging& imaging, Pixel trail)
    : imaging_(imaging),
      expected_blur_px_(static_cast<float>(std::clamp<double>(
          stated_blur_px(raw, imaging).value_or(kUsualBlurPx), kSharpestBlurPx, kWidestBlurPx))),
      expected_blur_weight_(1 / square(imaging.camera().blur_px ? kCalibratedBlurShare
                                       : raw.psf_sigma_px       ? kHintedBlurShare
                                                                : kUsualBlurShare)),
      blur_(std::max(expected_blur_px_, kSharpestFirstBlurPx), 0, trail) {
  double range = 0;
  bool clipped = false;
  std::optional<double> first_sum;
  for (const Fold& fold : raw.folds) {
    const Summary summary = summarise(fold);
    range = std::max(range, summary.range);
    clipped |= summary.clipped;
    if (!first_sum) first_sum = summary.sum;
    shares_photons_ &= std::abs(summary.sum - *first_sum) <= kRounding * std::abs(summary.sum);
  }
  if (std::isnormal(kFullScale / range)) scale_ = kFullScale / range;
  saturation_ = Saturation(imaging.camera().saturation * scale_);

  const std::optional<FoldSet> cleaned = less_fixed_patterns(raw, imaging.camera());
  const FoldSet& folds = cleaned ? *cleaned : raw;
  const std::vector<double> gains(folds.folds.size(), 1);
  const float first_blur_px = blur_.sigma_px();
  detect(folds, gains);
  const float moved = std::log(blur_.sigma_px() / first_blur_px);
  // Saturated peaks say nothing of a fold's share of the light.
  const auto uneven = clipped ? std::nullopt : uneven_gains();
  const double swung_px = length_of({blur_.trail().x - trail.x, blur_.trail().y - trail.y});
  if (uneven || std::abs(moved) > kRemapBlurShare || swung_px > kRemapTrailPx) {
    detect(folds, uneven.value_or(gains));
  }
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
  blur_ = Blur(blur_.sigma_px(), std::min(kWhiteningShare * correlation, kMostWhitening),
               blur_.trail());

  channels_.clear();
  channels_.reserve(count);
  for (std::size_t i = 0; i < count; ++i) {
    Torus whitened = whiten(plain[i], blur_.whitening());
    FluxMap map(whitened, blur_, noise[i]);
    PeakFit fit(whitened);
    fit.add_peaks(map, blur_, kFirstPeaks);
    const float flux_noise = map.background.sigma;
    if (doubt_cells() > 0) map.dilate(doubt_cells());
    channels_.push_back({std::move(plain[i]), noise[i], std::move(whitened), std::move(fit),
                         flux_noise, Evidence(map, imaging_.camera().flux_scatter)});
  }
  fit_peaks_and_blur(kMostBlurSteps);
}

void Observation::fit_peaks_and_blur(int most_steps) {
  for (int i = 0; i < most_steps; ++i) {
    PeakFit::Shape shape{{expected_blur_weight_ * std::log(expected_blur_px_ / blur_.sigma_px()),
                          expected_blur_weight_},
                         {}};
    for (Channel& channel : channels_) {
      channel.fit.refine(blur_, channel.flux_noise, imaging_.widening_variance(), saturation_,
                         shape);
    }
    const float step = shape.widening.step();
    const Pixel swing =
        shape.trail.is_sound() ? at_most(shape.trail.step(), kLongestTrailStepPx) : Pixel{};
    if (std::abs(step) < kSettledBlurShare && length_of(swing) < kSettledTrailPx) break;
    blur_ = Blur(blur_.sigma_px() * std::exp(step), blur_.whitening(),
                 {blur_.trail().x + swing.x, blur_.trail().y + swing.y});
  }
  const double round_px = kRadiusSigmas * blur_.sigma_px();
  radius_px_ = {round_px + std::abs(blur_.trail().x) / 2, round_px + std::abs(blur_.trail().y) / 2};
}

int Observation::doubt_cells() const {
  return static_cast<int>(std::min<float>(imaging_.doubt_px() / kDoubtPerCellPx, kMostDoubtCells));
}

Observation::Sight Observation::uneven_sight(std::size_t fold, Pixel place, float flux) const {
  const Spot piece = spot(fold, place);
  // What the typical star's filter makes of a wider or a sharper one; a pixel adds its own 1/12.
  const float typical = square(blur_.sigma_px()) + 1.0F / 12;
  flux *= piece.gain * imaging_.response(place);
  const float own =
      square(blur_.sigma_px() * imaging_.widening(place) * saturation_.widening(flux)) + 1.0F / 12;
  return {{place.x + piece.shift.x, place.y + piece.shift.y},
          flux * saturation_.kept(flux) * 2 * typical / (typical + own)};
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
    const double error = std::sqrt(2.0 * count) * channel.flux_noise / light(channel);
    uneven = uneven || std::abs(std::log(gains.back())) > kEvenShare + 3 * error;
  }
  return uneven ? std::optional(gains) : std::nullopt;
}

void Observation::look_deeper() {
  for (Channel& channel : channels_) {
    channel.fit.add_peaks(FluxMap(channel.fit.residual(), blur_, channel.noise), blur_,
                          kFurtherPeaks);
    // Neighbouring peaks trade light for a few steps before they settle.
    PeakFit::Shape unsettled;
    for (int i = 0; i < 2; ++i)
      channel.fit.refine(blur_, channel.flux_noise, imaging_.widening_variance(), saturation_,
                         unsettled);
  }
  fit_peaks_and_blur(kMostBlurSteps);
}

}  // namespace starfold::recovery::guided
