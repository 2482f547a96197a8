#pragma once

#include <optional>
#include <vector>

#include "evidence.hpp"
#include "peaks.hpp"
#include "starfold/core/fold.hpp"

namespace starfold::recovery::guided {

/// One fold, in each of the forms that the solver works on.
struct Channel {
  Torus plain;  ///< Less its pedestal.
  float noise;  ///< The scatter of `plain` between the bright stars.
  Torus whitened;
  PeakFit fit;
  Evidence evidence;
};

/// All that the folds of one frame show before the catalogue is asked.
class Observation {
 public:
  explicit Observation(const FoldSet& folds);

  /// Finds fainter peaks, and those that brighter ones hid. Most frames are solved without.
  void look_deeper();

  const std::vector<Channel>& channels() const { return channels_; }
  /// A star's image in the whitened folds.
  const Blur& blur() const { return blur_; }
  /// Fluxes in here are counts of the first fold times this.
  double scale() const { return scale_; }
  /// Whether all folds are sums of the same pixels, which shows in their equal totals.
  bool shares_photons() const { return shares_photons_; }

  /// The evidence of all folds for a star, in nats.
  float evidence(Pixel place, float flux) const {
    float nats = 0;
    for (const Channel& channel : channels_) nats += channel.evidence.for_star(place, flux);
    return nats;
  }

 private:
  void detect(const FoldSet& folds, const std::vector<double>& gains);
  void fit_peaks_and_blur(int most_steps);
  std::optional<std::vector<double>> uneven_gains() const;

  double scale_ = 0;
  bool shares_photons_ = true;
  float expected_blur_px_;
  float expected_blur_weight_;
  Blur blur_;
  std::vector<Channel> channels_;
};

}  // namespace starfold::recovery::guided
