#pragma once

#include <optional>
#include <vector>

#include "evidence.hpp"
#include "imaging.hpp"
#include "peaks.hpp"

namespace starfold::recovery::guided {

/// One fold, in each of the forms that the solver works on.
struct Channel {
  Torus plain;  ///< Less its pedestal.
  float noise;  ///< The scatter of `plain` between the bright stars.
  Torus whitened;
  PeakFit fit;
  float flux_noise;  ///< The flux of a star whose signal equals the noise.
  Evidence evidence;
};

/// All that the folds of one frame show before the catalogue is asked.
class Observation {
 public:
  /// Keeps a reference to `imaging`. A `trail` is a first guess, and is refined.
  Observation(const FoldSet& raw, const Imaging& imaging, Pixel trail = {});

  /// Finds fainter peaks, and those that brighter ones hid. Most frames are solved without.
  void look_deeper();

  const Imaging& imaging() const { return imaging_; }
  const std::vector<Channel>& channels() const { return channels_; }
  /// A star's image in the whitened folds.
  const Blur& blur() const { return blur_; }
  /// Fluxes in here are counts of the first fold times this.
  double scale() const { return scale_; }
  /// In those fluxes.
  Saturation saturation() const { return saturation_; }
  /// Whether all folds are sums of the same pixels, which shows in their equal totals.
  bool shares_photons() const { return shares_photons_; }

  /// How many half pixels around a place the evidence looks for a star.
  int doubt_cells() const;
  /// What the pieces of a fold make of a star at this place of the frame.
  Spot spot(std::size_t fold, Pixel place) const { return imaging_.spot(fold, place, radius_px_); }

  /// A star as the flux map of one fold should show it.
  struct Sight {
    Pixel place;
    float flux;
  };
  /// `flux` is what the star would give in the frame's middle.
  Sight sight(std::size_t fold, Pixel place, float flux) const {
    return imaging_.is_even() ? Sight{place, flux} : uneven_sight(fold, place, flux);
  }
  /// The evidence of one fold for a star, in nats.
  float evidence(std::size_t fold, Pixel place, float flux) const {
    const Sight seen = sight(fold, place, flux);
    return channels_[fold].evidence.for_star(seen.place, seen.flux);
  }
  /// The same of all folds.
  float evidence(Pixel place, float flux) const {
    float nats = 0;
    for (std::size_t fold = 0; fold < channels_.size(); ++fold) nats += evidence(fold, place, flux);
    return nats;
  }

 private:
  Sight uneven_sight(std::size_t fold, Pixel place, float flux) const;
  void detect(const FoldSet& folds, const std::vector<double>& gains);
  void fit_peaks_and_blur(int most_steps);
  std::optional<std::vector<double>> uneven_gains() const;

  const Imaging& imaging_;
  Pixel radius_px_;  // of a star's light
  double scale_ = 0;
  Saturation saturation_;
  bool shares_photons_ = true;
  float expected_blur_px_;
  float expected_blur_weight_;
  Blur blur_;
  std::vector<Channel> channels_;
};

}  // namespace starfold::recovery::guided
