#include "tracking.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "near_misses.hpp"
#include "starfold/core/error.hpp"

namespace starfold::recovery::guided {
namespace {

// So many stars and peaks are tried as the anchor, since a few may be blended, false or outside.
constexpr std::size_t kAnchorStars = 4;
constexpr std::size_t kAnchorPeaks = 8;
constexpr std::size_t kQuickStars = 12;
constexpr std::size_t kJudgedTrials = 3;

// Rolls are tried in steps that move the frame's corners by this much.
constexpr double kRollStepPx = 1;
constexpr double kCentroidSlackPx = 0.5;
// With more places and rolls than this for each star and peak, a search of the sky is quicker.
constexpr double kMostPlacings = 400;
constexpr double kWidestUncertaintyDeg = 5;

/// The least common multiple of the folds' sizes along one axis, or more than `side`.
double period_of(const FoldSet& folds, int (Fold::*size)() const, int side) {
  std::int64_t period = 1;
  for (const Fold& fold : folds.folds) {
    if (period < side) period = std::lcm(period, std::int64_t{(fold.*size)()});
  }
  return static_cast<double>(period);
}

}  // namespace

Tracker::Tracker(const FoldSet& folds, const Prior& prior, const Camera& camera,
                 const StarIndex& sky)
    : camera_(camera),
      prior_(to_rotation(prior.attitude)),
      uncertainty_rad_(std::min(prior.uncertainty_deg, kWidestUncertaintyDeg) * kRadPerDeg) {
  const double corner_px = std::hypot(camera.width, camera.height) / 2;
  const double centre_reach_px = camera.focal_px * std::tan(uncertainty_rad_) + kCentroidSlackPx;
  reach_px_ = centre_reach_px * (1 + square(corner_px / camera.focal_px));
  roll_steps_ = round_to_int(uncertainty_rad_ * corner_px / kRollStepPx);

  const Pixel period{period_of(folds, &Fold::width, camera.width),
                     period_of(folds, &Fold::height, camera.height)};
  const double shortest = std::min(period.x, period.y);
  if (period.x < camera.width || period.y < camera.height) period_ = period;
  const double placings = square(2 * reach_px_) / folds.folds[0].size() * (2 * roll_steps_ + 1);
  if (period_ && 2 * centre_reach_px >= shortest) {
    const double most_px = std::max(shortest / 2 - kCentroidSlackPx, 0.0);
    obstacle_ = concat("the folds repeat every ", shortest, " pixels, so an uncertainty of ",
                       prior.uncertainty_deg, " deg is ambiguous; it must be under ",
                       std::atan(most_px / camera.focal_px) / kRadPerDeg, " deg");
    return;
  }
  if (placings > kMostPlacings || prior.uncertainty_deg > kWidestUncertaintyDeg) {
    obstacle_ = concat("an uncertainty of ", prior.uncertainty_deg, " deg is too wide to track");
    return;
  }

  const double alias_px = period_ ? std::max(period.x, period.y) : 0;
  field_ = stars_in_view(sky, camera, prior_, reach_px_ + std::min(alias_px, corner_px) + 2);
  for (const FieldStar& star : field_) {
    const Pixel place = camera.project(prior_ * star.direction);
    if (!camera.contains(place)) continue;
    bright_.push_back(star);
    predicted_.push_back(place);
    if (bright_.size() == kQuickStars) break;
  }
}

void Tracker::add_trials(const Observation& observation, const Torus& fold, const Peak& peak,
                         std::size_t star, Judge& judge, std::vector<Trial>& trials) const {
  const Pixel from = predicted_[star];
  const float zero_point = peak.flux / bright_[star].relative_flux;
  const auto try_place = [&](Pixel place, double roll_rad) {
    // Over so small a turn the frame moves as a rigid whole, near enough for a quick look.
    float nats = 0;
    for (std::size_t i = 0; i < bright_.size() && nats >= kHopelessNats; ++i) {
      const double dx = predicted_[i].x - from.x;
      const double dy = predicted_[i].y - from.y;
      const Pixel seen{place.x + dx - roll_rad * dy, place.y + dy + roll_rad * dx};
      if (i == star || !camera_.contains(seen)) continue;
      nats += observation.evidence(seen, zero_point * bright_[i].relative_flux);
    }
    if (const auto ticket = judge.screen(nats))
      trials.push_back({*ticket, star, place, roll_rad, zero_point});
  };
  const auto first = [&](double peak_at, double predicted, int modulus) {
    return peak_at + modulus * std::ceil((predicted - reach_px_ - peak_at) / modulus);
  };
  const double roll_step_rad = uncertainty_rad_ / (roll_steps_ + 0.5);
  for (Pixel row{first(peak.place.x, from.x, fold.width()),
                 first(peak.place.y, from.y, fold.height())};
       row.y <= from.y + reach_px_; row.y += fold.height()) {
    for (Pixel place = row; place.x <= from.x + reach_px_; place.x += fold.width()) {
      if (square(place.x - from.x) + square(place.y - from.y) > square(reach_px_)) continue;
      for (int roll = -roll_steps_; roll <= roll_steps_ && !judge.exhausted(); ++roll) {
        try_place(place, roll * roll_step_rad);
      }
    }
  }
}

Hypothesis Tracker::to_hypothesis(const Trial& trial) const {
  const Vec3 anchor = bright_[trial.star].direction;
  const Vec3 seen = camera_.ray(trial.place);
  const Vec3 from = normalized(prior_ * anchor);
  // About an axis in the sensor's plane, so that the move itself adds no roll.
  const Vec3 turn = cross(from, seen);
  const Rotation moved = rotation_about(turn - (turn.z / seen.z) * seen) * prior_;
  return {rotation_about(trial.roll_rad * seen) * moved, trial.zero_point, {anchor, anchor}};
}

bool Tracker::is_trustworthy(const SkyFit& fit) const {
  if (!period_) return true;
  const double reach_rad = uncertainty_rad_ + kCentroidSlackPx / camera_.focal_px;
  return angle_rad(fit.attitude().z, prior_.z) <= reach_rad &&
         !edges_favour_alias(fit, field_, camera_, *period_);
}

std::optional<Solution> Tracker::track(const Observation& observation, Judge& judge) const {
  std::vector<Trial> trials;
  const auto is_ample = [](const Trial& trial) { return trial.ticket.nats() > kAmpleNats; };
  for (std::size_t rank = 0; rank < kAnchorPeaks && std::ranges::none_of(trials, is_ample);
       ++rank) {
    for (const Channel& channel : observation.channels()) {
      if (rank >= channel.fit.peaks().size()) continue;
      for (std::size_t star = 0; star < std::min(bright_.size(), kAnchorStars); ++star) {
        add_trials(observation, channel.plain, channel.fit.peaks()[rank], star, judge, trials);
      }
    }
  }
  std::ranges::sort(trials, std::greater(), [](const Trial& trial) { return trial.ticket.nats(); });
  for (const Trial& trial : std::span(trials).first(std::min(trials.size(), kJudgedTrials))) {
    const std::optional<SkyFit> fit = judge.accept(trial.ticket, to_hypothesis(trial), field_);
    if (!fit) continue;
    if (!is_trustworthy(*fit)) break;
    Solution solution = judge.solution(*fit);
    solution.tracked = true;
    return solution;
  }
  return std::nullopt;
}

}  // namespace starfold::recovery::guided
