#pragma once

#include <array>
#include <cmath>

#include "stamp.hpp"
#include "starfold/core/lens.hpp"

namespace starfold::recovery::guided {

inline constexpr float kSharpestBlurPx = 0.25F;
inline constexpr float kWidestBlurPx = 2.5F;
/// A shorter trail passes for a wider blur; a longer one leaves no star above the others' light.
inline constexpr double kShortestTrailPx = 0.7;
inline constexpr double kLongestTrailPx = 16;

inline double length_of(Pixel step) { return std::sqrt(square(step.x) + square(step.y)); }

/// `step`, shortened to `most` if it is longer.
inline Pixel at_most(Pixel step, double most) {
  const double length = length_of(step);
  return length > most ? Pixel{step.x * most / length, step.y * most / length} : step;
}

/// A Gaussian integrated over pixels, tabulated by sub-pixel phase, and drawn out along a trail.
class Blur {
 public:
  /// `whitening` is the w of the filter out[i] = in[i] - w in[i - 1] that the folds went through
  /// along both axes, or 0. `trail` is from end to end.
  Blur(float sigma_px, float whitening, Pixel trail = {});

  float sigma_px() const { return sigma_px_; }
  float whitening() const { return whitening_; }
  Pixel trail() const { return trail_; }
  bool is_trailed() const { return trail_.x != 0 || trail_.y != 0; }

  /// Without the trail.
  void profile(double centre, Profile& out) const;
  void stamp(Pixel place, Stamp& out, float widening = 1) const {
    stamp(place, out, widening, trail_);
  }
  /// For a star that is `widening` times as wide as the usual one, with a trail of its own.
  void stamp(Pixel place, Stamp& out, float widening, Pixel trail) const;

 private:
  // Between 24 phases, linear interpolation is good to 0.05% of a star's peak.
  static constexpr int kPhases = 24;

  void widened_profile(double centre, float widening, Profile& out) const;
  void draw_trail(Pixel place, float widening, Pixel trail, Stamp& out) const;

  float sigma_px_;
  float whitening_;
  Pixel trail_;
  std::array<Profile, kPhases + 1> phases_;
};

}  // namespace starfold::recovery::guided
