#pragma once

#include <span>
#include <vector>

#include "flux_map.hpp"
#include "imaging.hpp"

namespace starfold::recovery::guided {

/// A star, or a blend of stars, in one fold.
struct Peak {
  Pixel place;  ///< Modulo the fold's size.
  float flux = 0;
  float place_variance = 0;  ///< Along each axis, in px^2.
  float widening = 1;        ///< Its blur over the typical one.
};

/// Fits stars to one whitened fold, and keeps what they leave of it.
class PeakFit {
 public:
  explicit PeakFit(const Torus& fold);

  /// Starts a peak at each of the map's highest summits. The map must be of `residual()`.
  void add_peaks(const FluxMap& map, const Blur& blur, std::size_t count);

  /// What the peaks say of the logarithm of the blur, and of the trail.
  struct Shape {
    Pull widening;
    PlanePull trail;
  };
  /// Moves each peak one Gauss-Newton step, brightest first, drops those that fade, and adds to
  /// `shape`. `noise` is the flux map's, and `widening_variance` is as in Imaging.
  void refine(const Blur& blur, float noise, float widening_variance, Saturation saturation,
              Shape& shape);

  /// Brightest first.
  std::span<const Peak> peaks() const { return peaks_; }
  const Torus& residual() const { return residual_; }

 private:
  Torus fold_;
  Torus residual_;
  Torus even_weights_;
  std::vector<Peak> peaks_;
};

}  // namespace starfold::recovery::guided
