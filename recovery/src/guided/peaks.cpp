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
// Nor does one tell the trail better than this.
constexpr float kBestTrailPx = 0.4F;

float bounded(double step) { return std::clamp<float>(step, -kLongestStepPx, kLongestStepPx); }

Pixel stepped(Pixel place, const PlanePull& pull, float flux) {
  if (!pull.is_sound()) return place;
  const Pixel step = pull.step();
  return {place.x + bounded(step.x / flux), place.y + bounded(step.y / flux)};
}

}  // namespace

PeakFit::PeakFit(const Torus& fold) : fold_(fold), residual_(fold), even_weights_(fold) {
  std::ranges::fill(even_weights_.cells(), 1.0F);
}

void PeakFit::add_peaks(const FluxMap& map, const Blur& blur, std::size_t count) {
  Stamp stamp;
  for (const Pixel& summit : map.summits(kSummitSigmas, count)) {
    // Measured again, as the side lobes of a brighter peak are gone by now.
    blur.stamp(summit, stamp);
    const Pulls pulls = residual_.pulls(stamp, even_weights_);
    const float flux = pulls.flux.gradient / pulls.flux.curvature;
    if (flux < kFadedSigmas * map.background.sigma) continue;
    const Pixel place = stepped(summit, pulls.place, flux);
    blur.stamp(place, stamp);
    residual_.add(stamp, -flux);
    peaks_.push_back({place, flux});
  }
}

void PeakFit::refine(const Blur& blur, float noise, float widening_variance, Saturation saturation,
                     Shape& shape) {
  // The blur may have changed since the peaks were subtracted.
  residual_ = fold_;
  std::vector<Stamp> stamps(peaks_.size());
  for (std::size_t i = 0; i < peaks_.size(); ++i) {
    blur.stamp(peaks_[i].place, stamps[i], peaks_[i].widening);
    residual_.add(stamps[i], -peaks_[i].flux);
  }
  for (std::size_t i = 0; i < peaks_.size(); ++i) {
    Peak& peak = peaks_[i];
    const Pulls pulls = residual_.pulls(stamps[i], even_weights_);
    residual_.add(stamps[i], peak.flux);
    peak.flux += pulls.flux.gradient / pulls.flux.curvature;
    if (peak.flux < kFadedSigmas * noise) continue;
    const float variance = square(noise / peak.flux) * pulls.flux.curvature;
    const float spread_variance = variance / pulls.spread.curvature;
    const float swelling = saturation.widening(saturation.unsaturated(peak.flux));
    const float spread =
        std::log(peak.widening / swelling) + bounded(pulls.spread.step() / peak.flux);
    const float weight = 1 / (spread_variance + square(kBestBlurShare) + widening_variance);
    shape.widening += {weight * spread, weight};
    peak.widening = swelling * std::exp(spread * widening_variance /
                                        (widening_variance + spread_variance + 1e-9F));
    peak.place = stepped(peak.place, pulls.place, peak.flux);
    blur.stamp(peak.place, stamps[i], peak.widening);
    residual_.add(stamps[i], -peak.flux);

    float place_variance = 2 * variance / (pulls.place.xx + pulls.place.yy);
    if (blur.is_trailed() && pulls.place.is_sound()) {
      // Most of the error is along the trail.
      place_variance = variance * (pulls.place.variance().x + pulls.place.variance().y) / 2;
      const PlanePull trail = pulls.shape;
      const double unit = 1 / variance;
      shape.trail += PlanePull{unit * trail.x / peak.flux, unit * trail.y / peak.flux,
                               unit * trail.xx, unit * trail.xy, unit * trail.yy}
                         .widened(square(kBestTrailPx));
    }
    peak.place_variance = place_variance + square(kBestCentroidPx);
  }
  std::erase_if(peaks_, [noise](const Peak& peak) { return peak.flux < kFadedSigmas * noise; });
  std::ranges::sort(peaks_, std::greater(), &Peak::flux);
}

}  // namespace starfold::recovery::guided
