#include "blur.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace starfold::recovery::guided {
namespace {

// A profile reaches at least this many sigmas to each side, which leaves out 0.4% of the light.
constexpr float kReachSigmas = 2.65F;

struct Normal {
  float cdf;
  float pdf;
};

/// The standard normal distribution from a table: a solve makes a new Blur many times.
Normal normal(float z) {
  constexpr int kSteps = 64;  // for each sigma
  constexpr int kSigmas = 6;
  constexpr int kLast = 2 * kSigmas * kSteps;
  static const auto table = [] {
    std::array<Normal, kLast + 2> values{};
    for (int i = 0; i < kLast + 2; ++i) {
      const double u = (static_cast<double>(i) / kSteps - kSigmas) / std::numbers::sqrt2;
      values[i] = {static_cast<float>(std::erfc(-u) / 2),
                   static_cast<float>(std::exp(-u * u) / std::sqrt(2 * std::numbers::pi))};
    }
    return values;
  }();
  const float at = std::clamp<float>((z + kSigmas) * kSteps, 0, kLast);
  const int i = static_cast<int>(at);
  const float part = at - i;
  return {table[i].cdf + part * (table[i + 1].cdf - table[i].cdf),
          table[i].pdf + part * (table[i + 1].pdf - table[i].pdf)};
}

using Taps = std::array<float, kMostTaps>;

void whiten(Taps& taps, int count, float whitening) {
  for (int i = count - 1; i > 0; --i) taps[i] -= whitening * taps[i - 1];
}

void remove_part_along(const Taps& value, int count, Taps& derivative) {
  Lanes along{};
  Lanes length{};
  for (int i = 0; i < count; i += kLanes) {
    along += load(&value[i]) * load(&derivative[i]);
    length += square(load(&value[i]));
  }
  const float share = total(along) / total(length);
  for (int i = 0; i < count; i += kLanes) {
    store(&derivative[i], load(&derivative[i]) - share * load(&value[i]));
  }
}

/// The profile of a star at `phase`, from 0 to 1.
Profile integrate(float phase, float sigma_px, float whitening) {
  const int half = std::max(2, static_cast<int>(std::ceil(kReachSigmas * sigma_px + 0.5F)));
  const int pixels = std::min(2 * half, kMostTaps - 2);
  Profile profile{1 - pixels / 2, pixels, {}, {}, {}};
  const float step = 1 / sigma_px;
  float edge = (profile.first - 0.5F - phase) * step;
  Normal left = normal(edge);
  for (int i = 0; i < pixels; ++i, edge += step) {
    const Normal right = normal(edge + step);
    profile.value[i] = right.cdf - left.cdf;
    profile.slope[i] = (left.pdf - right.pdf) * step;
    profile.spread[i] = edge * left.pdf - (edge + step) * right.pdf;
    left = right;
  }
  if (whitening != 0) {
    ++profile.taps;
    for (Taps* taps : {&profile.value, &profile.slope, &profile.spread}) {
      whiten(*taps, profile.taps, whitening);
    }
  }
  remove_part_along(profile.value, profile.taps, profile.slope);
  remove_part_along(profile.value, profile.taps, profile.spread);
  return profile;
}

}  // namespace

void Profile::crop(int side) {
  if (first >= 0 && first + taps <= side) return;
  for (int i = 0; i < taps; ++i) {
    if (first + i < 0 || first + i >= side) value[i] = slope[i] = spread[i] = 0;
  }
}

Blur::Blur(float sigma_px, float whitening)
    : sigma_px_(std::clamp(sigma_px, kSharpestBlurPx, kWidestBlurPx)), whitening_(whitening) {
  for (int i = 0; i <= kPhases; ++i) {
    phases_[i] = integrate(static_cast<float>(i) / kPhases, sigma_px_, whitening);
  }
}

void Blur::profile(double centre, Profile& out) const {
  const int pixel = floor_to_int(centre);
  const auto phase = static_cast<float>((centre - pixel) * kPhases);
  const int below = std::min(static_cast<int>(phase), kPhases - 1);
  const float part = phase - below;
  const Profile& a = phases_[below];
  const Profile& b = phases_[below + 1];
  out.first = pixel + a.first;
  out.taps = a.taps;
  for (int i = 0; i < a.taps; i += kLanes) {
    const auto between = [i, part](const Taps& from, const Taps& to) {
      return load(&from[i]) + part * (load(&to[i]) - load(&from[i]));
    };
    store(&out.value[i], between(a.value, b.value));
    store(&out.slope[i], between(a.slope, b.slope));
    store(&out.spread[i], between(a.spread, b.spread));
  }
}

}  // namespace starfold::recovery::guided
