#pragma once

#include <array>

#include "lanes.hpp"

namespace starfold::recovery::guided {

inline constexpr int kMostTaps = 16;
inline constexpr float kSharpestBlurPx = 0.25F;
inline constexpr float kWidestBlurPx = 2.5F;

/// A unit star's light along one axis. Taps past `taps` are zero up to a multiple of kLanes.
struct Profile {
  int first;  ///< The pixel of tap 0.
  int taps;
  alignas(Lanes) std::array<float, kMostTaps> value;
  // Derivatives by the star's position and by the logarithm of the blur. Each has its part along
  // `value` removed, so that a step in it does not depend on the flux being right.
  alignas(Lanes) std::array<float, kMostTaps> slope;
  alignas(Lanes) std::array<float, kMostTaps> spread;

  /// Drops the light that falls outside pixels 0 to side - 1.
  void crop(int side);
};

/// A star's image, which is separable.
struct Stamp {
  Profile x;
  Profile y;
};

/// A Gaussian integrated over pixels, tabulated by sub-pixel phase.
class Blur {
 public:
  /// `whitening` is the w of the filter out[i] = in[i] - w in[i - 1] that the folds went through
  /// along both axes, or 0.
  Blur(float sigma_px, float whitening);

  float sigma_px() const { return sigma_px_; }
  float whitening() const { return whitening_; }

  void profile(double centre, Profile& out) const;
  void stamp(double x, double y, Stamp& out) const {
    profile(x, out.x);
    profile(y, out.y);
  }

 private:
  // Between 24 phases, linear interpolation is good to 0.05% of a star's peak.
  static constexpr int kPhases = 24;

  float sigma_px_;
  float whitening_;
  std::array<Profile, kPhases + 1> phases_;
};

}  // namespace starfold::recovery::guided
