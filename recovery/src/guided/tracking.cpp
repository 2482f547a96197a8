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

// Rolls and focal lengths are tried in steps that move the frame's corners by this much.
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

/// Along the axis whose pixels are the shorter.
double px_per_rad(const Camera& camera) {
  return camera.focal_px / std::min(camera.lens.terms().aspect, 1.0);
}

}  // namespace

Tracker::Tracker(const FoldSet& folds, const Prior& prior, const Camera& camera,
                 const StarIndex& sky, const Aberration& aberration, double focal_tolerance)
    : camera_(camera),
      prior_(to_rotation(prior.attitude)),
      uncertainty_rad_(std::min(prior.uncertainty_deg, kWidestUncertaintyDeg) * kRadPerDeg) {
  const double corner_px = std::hypot(camera.width, camera.height) / 2;
  const double centre_reach_px = px_per_rad(camera) * std::tan(uncertainty_rad_) + kCentroidSlackPx;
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
                       std::atan(most_px / px_per_rad(camera)) / kRadPerDeg, " deg");
    return;
  }
  if (placings > kMostPlacings || prior.uncertainty_deg > kWidestUncertaintyDeg) {
    obstacle_ = concat("an uncertainty of ", prior.uncertainty_deg, " deg is too wide to track");
    return;
  }

  const double alias_px = period_ ? std::max(period.x, period.y) : 0;
  field_ = stars_in_view(
      sky, camera, prior_,
      reach_px_ + std::min(alias_px, corner_px) + focal_tolerance * corner_px + 2, aberration);
  for (const FieldStar& star : field_) {
    const Pixel place = camera.project(prior_ * star.direction);
    if (!camera.contains(place)) continue;
    bright_.push_back(star);
    predicted_.push_back(place);
    rolled_.push_back(turn_slopes(camera, prior_ * star.direction, place)[2]);
    if (bright_.size() == kQuickStars) break;
  }
}

void Tracker::add_trials(std::size_t fold_index, const Peak& peak, std::size_t star, double stretch,
                         Judge& judge, std::vector<Trial>& trials) const {
  const Observation& observation = judge.inquiry().observation;
  const Torus& fold = observation.channels()[fold_index].plain;
  const Pixel middle = camera_.centre();
  const Pixel from{middle.x + (1 + stretch) * (predicted_[star].x - middle.x),
                   middle.y + (1 + stretch) * (predicted_[star].y - middle.y)};
  const auto try_place = [&](Pixel place, double roll_rad) {
    const auto [shown, gain] = observation.sight(fold_index, place, 1);
    place = {2 * place.x - shown.x, 2 * place.y - shown.y};
    const float zero_point = peak.flux / bright_[star].relative_flux / std::max(gain, kLeastGain);
    // Over so small a turn the frame moves as a rigid whole, near enough for a quick look.
    float nats = 0;
    for (std::size_t i = 0; i < bright_.size() && nats >= kHopelessNats; ++i) {
      const Pixel seen{place.x + (1 + stretch) * (predicted_[i].x - predicted_[star].x) +
                           roll_rad * (rolled_[i].x - rolled_[star].x),
                       place.y + (1 + stretch) * (predicted_[i].y - predicted_[star].y) +
                           roll_rad * (rolled_[i].y - rolled_[star].y)};
      if (i == star || !camera_.contains(seen)) continue;
      nats += observation.evidence(seen, zero_point * bright_[i].relative_flux);
    }
    if (const auto ticket = judge.screen(nats))
      trials.push_back({*ticket, star, place, roll_rad, stretch, zero_point});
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
  const Vec3 seen = bent(camera_, {trial.stretch}).ray(trial.place);
  const Vec3 from = normalized(prior_ * anchor);
  // About an axis in the sensor's plane, so that the move itself adds no roll.
  const Vec3 turn = cross(from, seen);
  const Rotation moved = rotation_about(turn - (turn.z / seen.z) * seen) * prior_;
  return {rotation_about(trial.roll_rad * seen) * moved,
          trial.zero_point,
          {anchor, anchor},
          trial.stretch};
}

bool Tracker::is_trustworthy(const SkyFit& fit) const {
  if (!period_) return true;
  const double reach_rad = uncertainty_rad_ + kCentroidSlackPx / camera_.focal_px;
  return angle_rad(fit.plate().attitude.z, prior_.z) <= reach_rad &&
         !edges_favour_alias(fit, field_, *period_);
}

std::optional<Verdict> Tracker::track(Judge& judge) const {
  const std::vector<Channel>& channels = judge.inquiry().observation.channels();
  const double corner_px = std::hypot(camera_.width, camera_.height) / 2;
  const int stretches = round_to_int(judge.focal_tolerance() * corner_px / kRollStepPx);
  std::vector<Trial> trials;
  const auto is_ample = [](const Trial& trial) { return trial.ticket.nats() > kAmpleNats; };
  for (std::size_t rank = 0; rank < kAnchorPeaks && std::ranges::none_of(trials, is_ample);
       ++rank) {
    for (std::size_t fold = 0; fold < channels.size(); ++fold) {
      const std::span<const Peak> peaks = channels[fold].fit.peaks();
      for (std::size_t star = 0;
           rank < peaks.size() && star < std::min(bright_.size(), kAnchorStars); ++star) {
        for (int step = -stretches; step <= stretches; ++step) {
          add_trials(fold, peaks[rank], star, step * kRollStepPx / corner_px, judge, trials);
        }
      }
    }
  }
  std::ranges::sort(trials, std::greater(), [](const Trial& trial) { return trial.ticket.nats(); });
  for (const Trial& trial : std::span(trials).first(std::min(trials.size(), kJudgedTrials))) {
    std::optional<Verdict> verdict = judge.accept(trial.ticket, to_hypothesis(trial), field_);
    if (!verdict) continue;
    if (!is_trustworthy(verdict->fit)) break;
    verdict->tracked = true;
    return verdict;
  }
  return std::nullopt;
}

}  // namespace starfold::recovery::guided
