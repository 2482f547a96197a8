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
constexpr double kTrailShiftShare = 0.4;
constexpr std::size_t kShiftWitnesses = 20;
constexpr std::size_t kNeighbourWitnesses = 16;
// A star on the flank of a far brighter one must not outvote all the others.
constexpr int kMostLevelsEach = 6;

constexpr float kMostStraddlePx = 0.3F;
constexpr float kStraddleMarginNats = 12;
constexpr float kFairStraddlePx = 0.4F;
constexpr float kFairStraddleMarginNats = 2;

// A star is missing if it is this many scatters too faint, and should have been this many sigmas.
// One or two may be variable, or dimmed by a seam.
constexpr double kMissingSigmas = 6;
constexpr float kPlainSigmas = 6;
constexpr int kForgivenStars = 1;
constexpr float kMostMissingShare = 0.2F;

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

/// Shifts shorter than `step` along both axes are not other shifts: they slide stars along
/// themselves.
bool beats_other_shifts(std::span<const Witness> witnesses, const Channel& channel, Pixel step) {
  witnesses = witnesses.first(std::min(witnesses.size(), kShiftWitnesses));
  const float bar = shifted_evidence(witnesses, channel, 0, 0) - kShiftMarginNats;
  for (int dy = 0; dy < channel.plain.height(); ++dy) {
    for (int dx = 0; dx < channel.plain.width(); ++dx) {
      if (std::min(dx, channel.plain.width() - dx) < step.x &&
          std::min(dy, channel.plain.height() - dy) < step.y)
        continue;
      if (shifted_evidence(witnesses, channel, dx, dy) > bar) return false;
    }
  }
  return true;
}

/// By light alone rather than by evidence: if the fold's gain is misjudged, the side of each star
/// may match the predicted flux better than its top does.
bool is_brighter_a_step_away(std::span<const Witness> witnesses, const Channel& channel,
                             Pixel step) {
  const auto gain = [&](double dx, double dy) {
    int levels = 0;
    for (const Witness& each : witnesses.first(std::min(witnesses.size(), kNeighbourWitnesses))) {
      const int rise = channel.evidence.level_at({each.place.x + dx, each.place.y + dy}) -
                       channel.evidence.level_at(each.place);
      levels += std::clamp(rise, -kMostLevelsEach, kMostLevelsEach);
    }
    return levels;
  };
  return std::max({gain(-step.x, 0), gain(step.x, 0), gain(0, -step.y), gain(0, step.y)}) >= 0;
}

bool may_be_a_pixel(Pull gap, bool strict) {
  const float size = std::abs(gap.step());
  const float nats = (square(1 - size) - square(size)) * gap.curvature / 2;
  const bool agree = strict ? size < kMostStraddlePx && nats > kStraddleMarginNats
                            : size < kFairStraddlePx && nats > kFairStraddleMarginNats;
  return !agree;
}

/// The squared distance between two stars' trails, which is that between their places if they have
/// none.
double squared_gap(Pixel a, Pixel b, Pixel trail) {
  const double length2 = square(trail.x) + square(trail.y);
  if (length2 == 0) return squared_distance(a, b);
  const double along =
      std::clamp(((b.x - a.x) * trail.x + (b.y - a.y) * trail.y) / length2, -0.5, 0.5);
  return squared_distance({a.x + along * trail.x, a.y + along * trail.y}, b);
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
                               const std::array<Vec3, 2>& anchors) {
  const Blur& blur = fit.model().blur();
  const Camera& camera = fit.plate().camera;
  const double merged = square(kMergedSigmas * blur.sigma_px());
  const Pixel first_anchor = fit.plate().place(anchors[0]);
  const Pixel second_anchor = fit.plate().place(anchors[1]);
  std::vector<Witness> found;
  found.reserve(kMostWitnesses);
  for (const FieldStar& star : field) {
    if (found.size() == kMostWitnesses) break;
    const Pixel place = fit.plate().place(star.direction);
    if (!camera.contains(place, -1)) continue;
    const float flux = fit.model().zero_point() * star.relative_flux;
    const auto is_here = [&](Pixel other) {
      return squared_gap(place, other, blur.trail()) < merged;
    };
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
  // The flux map of a trail or a doubtful place is broad; smaller shifts are for the gaps to find.
  const Pixel trail = observation.blur().trail();
  const double least_px = 1 + observation.doubt_cells() / 2.0;
  const Pixel step{std::max(least_px, kTrailShiftShare * std::abs(trail.x)),
                   std::max(least_px, kTrailShiftShare * std::abs(trail.y))};
  std::vector<Witness> seen(witnesses.begin(), witnesses.end());
  for (std::size_t fold = 0; fold < observation.channels().size(); ++fold) {
    const Channel& channel = observation.channels()[fold];
    float nats = 0;
    for (std::size_t i = 0; i < seen.size(); ++i) {
      const auto [place, flux] = observation.sight(fold, witnesses[i].place, witnesses[i].flux);
      seen[i] = {place, flux, witnesses[i].anchor};
      if (!seen[i].anchor) nats += channel.evidence.for_star(place, flux);
    }
    if (is_brighter_a_step_away(seen, channel, step)) return true;
    if (nats < kSelfEvidentNats && !beats_other_shifts(seen, channel, step)) return true;
  }
  return false;
}

bool may_straddle_folds(std::span<const FoldGap> gaps, bool strict) {
  return std::ranges::any_of(gaps, [strict](const FoldGap& gap) {
    return may_be_a_pixel(gap.x, strict) || may_be_a_pixel(gap.y, strict);
  });
}

bool misses_bright_stars(const StarModel& model, double flux_scatter) {
  const double least_share = std::exp(-kMissingSigmas * flux_scatter);
  int plain = 0;
  int missing = 0;
  for (const FittedStar& star : model.free_stars()) {
    const float expected = model.zero_point() * star.star.relative_flux;
    if (star.flux_variance == 0 || square(expected) < square(kPlainSigmas) * star.flux_variance)
      continue;
    ++plain;
    missing += star.measured_flux < least_share * expected ? 1 : 0;
  }
  return missing > kForgivenStars + kMostMissingShare * plain;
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

bool edges_favour_alias(const SkyFit& fit, std::span<const FieldStar> field, Pixel period) {
  const Camera& camera = fit.plate().camera;
  // An alias folds every star to the same buckets, but has other stars on the sensor.
  std::array<float, 9> gain{};
  auto fitted = fit.model().stars().begin();
  for (const FieldStar& star : field) {
    if (fitted == fit.model().stars().end()) break;
    const bool is_fitted = fitted->star.id == star.id;
    const float subtracted = is_fitted ? (fitted++)->flux : 0;
    const Pixel place = fit.plate().place(star.direction);
    const bool inside = camera.contains(place);
    if (camera.contains(place, -std::max(period.x, period.y))) continue;
    // A star across an edge is partly there for both attitudes.
    const auto is_cut = [&, reach = 1 + length_of(fit.model().blur().trail()) / 2](Pixel at) {
      return camera.contains(at, reach) && !camera.contains(at, -reach);
    };
    if (is_cut(place) || inside != is_fitted) continue;

    const Pull pull = fit.model().residual_flux(place);
    const float nats =
        nats_for_star(subtracted + pull.gradient / pull.curvature, 1.5F / pull.curvature,
                      fit.model().zero_point() * star.relative_flux);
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
