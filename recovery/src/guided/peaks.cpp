#include "peaks.hpp"

#include <algorithm>

namespace starfold::recovery::guided {
namespace {

// Low, since a false peak only adds candidates, while a missed one can lose the frame.
constexpr float kSummitSigmas = 1.8F;
constexpr float kFadedSigmas = 1.2F;
// A step is trusted only as far as the profile is nearly straight.
constexpr float kLongestStepPx = 0.4F;
// No centroid is better than this, and no one peak tells the blur better than this share: it may
// be a double star or a cosmic ray.
constexpr float kBestCentroidPx = 0.015F;
constexpr float kBestBlurShare = 0.06F;

float step(Pull pull, float flux) {
  return std::clamp(pull.gradient / (flux * pull.curvature), -kLongestStepPx, kLongestStepPx);
}

}  // namespace

PeakFit::PeakFit(const Torus& fold) : fold_(fold), residual_(fold), even_weights_(fold) {
  std::ranges::fill(even_weights_.cells(), 1.0F);
}

void PeakFit::add_peaks(const FluxMap& map, const Blur& blur, std::size_t count) {
  Stamp stamp;
  for (const Pixel& summit : map.summits(kSummitSigmas, count)) {
    // Measured again, as the side lobes of a brighter peak are gone by now.
    blur.stamp(summit.x, summit.y, stamp);
    const Pulls pulls = residual_.pulls(stamp, even_weights_);
    const float flux = pulls.flux.gradient / pulls.flux.curvature;
    if (flux < kFadedSigmas * map.background.sigma) continue;
    const Pixel place{summit.x + step(pulls.x, flux), summit.y + step(pulls.y, flux)};
    blur.stamp(place.x, place.y, stamp);
    residual_.add(stamp, -flux);
    peaks_.push_back({place, flux});
  }
}

Pull PeakFit::refine(const Blur& blur, float noise) {
  // The blur may have changed since the peaks were subtracted.
  residual_ = fold_;
  std::vector<Stamp> stamps(peaks_.size());
  for (std::size_t i = 0; i < peaks_.size(); ++i) {
    blur.stamp(peaks_[i].place.x, peaks_[i].place.y, stamps[i]);
    residual_.add(stamps[i], -peaks_[i].flux);
  }
  Pull widening;
  for (std::size_t i = 0; i < peaks_.size(); ++i) {
    Peak& peak = peaks_[i];
    const Pulls pulls = residual_.pulls(stamps[i], even_weights_);
    residual_.add(stamps[i], peak.flux);
    peak.flux += pulls.flux.gradient / pulls.flux.curvature;
    if (peak.flux < kFadedSigmas * noise) continue;
    peak.place = {peak.place.x + step(pulls.x, peak.flux), peak.place.y + step(pulls.y, peak.flux)};
    blur.stamp(peak.place.x, peak.place.y, stamps[i]);
    residual_.add(stamps[i], -peak.flux);

    const float variance = square(noise / peak.flux) * pulls.flux.curvature;
    peak.place_variance =
        2 * variance / (pulls.x.curvature + pulls.y.curvature) + square(kBestCentroidPx);
    const float weight = 1 / (variance / pulls.spread.curvature + square(kBestBlurShare));
    widening += {weight * step(pulls.spread, peak.flux), weight};
  }
  std::erase_if(peaks_, [noise](const Peak& peak) { return peak.flux < kFadedSigmas * noise; });
  std::ranges::sort(peaks_, std::greater(), &Peak::flux);
  return widening;
}

}  // namespace starfold::recovery::guided
