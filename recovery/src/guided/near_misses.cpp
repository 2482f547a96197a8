#include "near_misses.hpp"

#include <algorithm>
#include <cmath>

namespace starfold::recovery::guided {
namespace {

constexpr std::size_t kMostWitnesses = 32;
// Stars nearer than this many blur widths share a peak.
constexpr double kMergedSigmas = 4;

// A fold with this much evidence of its own is not there by chance. One with less must beat every
// other whole-pixel shift by the margin.
constexpr float kSelfEvidentNats = 16;
constexpr float kShiftMarginNats = 4;
constexpr std::size_t kShiftWitnesses = 20;
constexpr std::size_t kNeighbourWitnesses = 16;
// A star on the flank of a far brighter one must not outvote all the others.
constexpr int kMostLevelsEach = 6;

constexpr float kMostStraddlePx = 0.3F;
constexpr float kStraddleMarginNats = 12;

// A roll of half a degree moves stars outside a patch of this radius by about a pixel or more.
constexpr double kPatchOfDiagonal = 0.1;
constexpr float kOutsidePatchNats = 6;

// Edge stars are few and faint, so a right attitude cannot be asked to win; only not to lose.
constexpr float kAliasMarginNats = 1.5F;
constexpr float kMostNatsOfEdgeStar = 12;

double squared_distance(Pixel a, Pixel b) { return square(a.x - b.x) + square(a.y - b.y); }

float shifted_evidence(std::span<const Witness> witnesses, const Channel& channel, int dx, int dy) {
  float nats = 0;
  for (const Witness& each : witnesses) {
    nats += channel.evidence.for_star({each.place.x + dx, each.place.y + dy}, each.flux);
  }
  return nats;
}

bool beats_other_shifts(std::span<const Witness> witnesses, const Channel& channel) {
  witnesses = witnesses.first(std::min(witnesses.size(), kShiftWitnesses));
  const float bar = shifted_evidence(witnesses, channel, 0, 0) - kShiftMarginNats;
  for (int dy = 0; dy < channel.plain.height(); ++dy) {
    for (int dx = dy == 0 ? 1 : 0; dx < channel.plain.width(); ++dx) {
      if (shifted_evidence(witnesses, channel, dx, dy) > bar) return false;
    }
  }
  return true;
}

/// By light alone rather than by evidence: if the fold's gain is misjudged, the side of each star
/// may match the predicted flux better than its top does.
bool is_brighter_a_pixel_away(std::span<const Witness> witnesses, const Channel& channel) {
  const auto gain = [&](int dx, int dy) {
    int levels = 0;
    for (const Witness& each : witnesses.first(std::min(witnesses.size(), kNeighbourWitnesses))) {
      const int step = channel.evidence.level_at({each.place.x + dx, each.place.y + dy}) -
                       channel.evidence.level_at(each.place);
      levels += std::clamp(step, -kMostLevelsEach, kMostLevelsEach);
    }
    return levels;
  };
  return std::max({gain(-1, 0), gain(1, 0), gain(0, -1), gain(0, 1)}) >= 0;
}

bool may_differ_by_a_pixel(Pull a, Pull b) {
  const float difference = std::abs(a.gradient / a.curvature - b.gradient / b.curvature);
  const float variance = 1 / a.curvature + 1 / b.curvature;
  const float nats = (square(1 - difference) - square(difference)) / (2 * variance);
  const bool agree = difference < kMostStraddlePx && nats > kStraddleMarginNats;
  return !agree;
}

/// The log-likelihood ratio of a star of about `flux` against none.
float nats_for_star(float measured, float variance, float flux) {
  const float spread = variance + square(0.2F * flux);
  const float nats = (square(measured) / variance - square(measured - flux) / spread -
                      std::log(spread / variance));
  return std::clamp(nats / 2, -kMostNatsOfEdgeStar, kMostNatsOfEdgeStar);
}

}  // namespace

std::vector<Witness> witnesses(const SkyFit& fit, std::span<const FieldStar> field,
                               const Camera& camera, const std::array<Vec3, 2>& anchors) {
  const double merged = square(kMergedSigmas * fit.blur().sigma_px());
  const Pixel first_anchor = camera.project(fit.attitude() * anchors[0]);
  const Pixel second_anchor = camera.project(fit.attitude() * anchors[1]);
  std::vector<Witness> found;
  found.reserve(kMostWitnesses);
  for (const FieldStar& star : field) {
    if (found.size() == kMostWitnesses) break;
    const Pixel place = camera.project(fit.attitude() * star.direction);
    if (!camera.contains(place, -1)) continue;
    const float flux = fit.zero_point() * star.relative_flux;
    const auto is_here = [&](Pixel other) { return squared_distance(place, other) < merged; };
    const auto brighter = std::ranges::find_if(found, is_here, &Witness::place);
    if (brighter == found.end()) {
      found.push_back({place, flux, is_here(first_anchor) || is_here(second_anchor)});
    } else {
      brighter->flux += flux * std::exp(-4 * squared_distance(place, brighter->place) / merged);
    }
  }
  return found;
}

bool may_fit_one_fold_only(std::span<const Witness> witnesses, const Observation& observation) {
  return std::ranges::any_of(observation.channels(), [&](const Channel& channel) {
    float nats = 0;
    for (const Witness& each : witnesses) {
      if (!each.anchor) nats += channel.evidence.for_star(each.place, each.flux);
    }
    if (is_brighter_a_pixel_away(witnesses, channel)) return true;
    return nats < kSelfEvidentNats && !beats_other_shifts(witnesses, channel);
  });
}

bool may_straddle_folds(std::span<const Shift> shifts) {
  return std::ranges::any_of(shifts.subspan(1), [&](const Shift& other) {
    return may_differ_by_a_pixel(shifts[0].x, other.x) ||
           may_differ_by_a_pixel(shifts[0].y, other.y);
  });
}

bool rests_on_one_patch(std::span<const Witness> witnesses, const Observation& observation,
                        const Camera& camera) {
  std::vector<float> nats;
  nats.reserve(witnesses.size());
  for (const Witness& each : witnesses) {
    nats.push_back(each.anchor ? 0 : observation.evidence(each.place, each.flux));
  }
  const double patch = square(kPatchOfDiagonal * std::hypot(camera.width, camera.height));
  return std::ranges::any_of(witnesses, [&](const Witness& centre) {
    float outside = 0;
    for (std::size_t i = 0; i < witnesses.size(); ++i) {
      outside += squared_distance(witnesses[i].place, centre.place) > patch ? nats[i] : 0;
    }
    return outside < kOutsidePatchNats;
  });
}

bool edges_favour_alias(const SkyFit& fit, std::span<const FieldStar> field, const Camera& camera,
                        Pixel period) {
  // An alias folds every star to the same buckets, but has other stars on the sensor.
  std::array<float, 9> gain{};
  auto fitted = fit.stars().begin();
  for (const FieldStar& star : field) {
    if (fitted == fit.stars().end()) break;
    const bool is_fitted = fitted->star.id == star.id;
    const float subtracted = is_fitted ? (fitted++)->flux : 0;
    const Pixel place = camera.project(fit.attitude() * star.direction);
    const bool inside = camera.contains(place);
    if (camera.contains(place, -std::max(period.x, period.y))) continue;
    // A star across an edge is partly there for both attitudes.
    const auto is_cut = [&](Pixel at) {
      return camera.contains(at, 1) && !camera.contains(at, -1);
    };
    if (is_cut(place) || inside != is_fitted) continue;

    const Pull pull = fit.residual_flux(place);
    const float nats = nats_for_star(subtracted + pull.gradient / pull.curvature,
                                     1.5F / pull.curvature, fit.zero_point() * star.relative_flux);
    for (int alias = 0; alias < 9; ++alias) {
      const int across = alias % 3 - 1;
      const int down = alias / 3 - 1;
      const Pixel moved{place.x + across * period.x, place.y + down * period.y};
      if (!is_cut(moved) && camera.contains(moved) != inside) gain[alias] += inside ? -nats : nats;
    }
  }
  return std::ranges::max(gain) > kAliasMarginNats;
}

}  // namespace starfold::recovery::guided
