#include "judge.hpp"

#include <algorithm>
#include <cmath>

#include "near_misses.hpp"
#include "starfold/core/error.hpp"

namespace starfold::recovery::guided {
namespace {

// The bar for a fit rises with the hypotheses tried, so that chance wins only a few dozen fits.
constexpr float kPromisingNats = 2;
constexpr float kPromisingShareOfLog = 0.5F;
// A fit moves the attitude and the zero point towards whatever light there is, as if this many
// hypotheses had been tried in place of one. Made-up skies confirm that it is enough.
constexpr double kFitAllowance = 10;
// A first fit moves stars by less than this.
constexpr double kFieldMarginPx = 4;
// Stars that the folds show less clearly than this are fitted but not listed.
constexpr float kListedSigmas = 4;

}  // namespace

std::optional<Judge::Ticket> Judge::screen(float nats) {
  const auto tried = static_cast<float>(++hypotheses_);
  if (nats <= kPromisingNats || nats <= kPromisingShareOfLog * std::log(tried) + kPromisingNats)
    return std::nullopt;
  return Ticket(nats);
}

std::optional<SkyFit> Judge::accept(Ticket /*ticket*/, const Hypothesis& hypothesis,
                                    std::span<const FieldStar> field) {
  ++fits_;
  std::optional<SkyFit> fit(std::in_place, observation_, camera_, settings_, field,
                            hypothesis.attitude, hypothesis.zero_point);
  if (!fit->fit_brightest()) return std::nullopt;

  const std::vector<Witness> called = witnesses(*fit, field, camera_, hypothesis.anchors);
  double nats = 0;
  for (const Witness& each : called) {
    if (!each.anchor) nats += observation_.evidence(each.place, each.flux);
  }
  // By chance a likelihood ratio passes t at most once in t tries. The n-th hypothesis gets the
  // share 1 / (n (1 + ln N)) of that risk, and those shares sum to at most 1 over the whole budget.
  const double tries = kFitAllowance * hypotheses_ * (1 + std::log(settings_.max_hypotheses));
  const double probability = tries * std::exp(-nats);
  least_probability_ = std::min(least_probability_, probability);
  if (probability > settings_.max_false_match_probability) return std::nullopt;

  const auto refuse = [this](const char* objection) {
    objection_ = objection;
    return std::nullopt;
  };
  if (rests_on_one_patch(called, observation_, camera_)) {
    return refuse("it rests on one small patch of stars, which leaves the roll in doubt");
  }
  if (may_fit_one_fold_only(called, observation_)) {
    return refuse("one of the folds fits about as well when moved by whole pixels");
  }
  if (!fit->fit_all()) return refuse("its stars do not fix all three axes");
  if (may_straddle_folds(fit->shifts())) {
    return refuse("the folds disagree on it by part of a pixel; they may be misaligned");
  }
  accepted_probability_ = probability;
  return fit;
}

std::optional<Solution> Judge::solve(Ticket ticket, const Hypothesis& hypothesis) {
  const std::vector<FieldStar> field =
      stars_in_view(sky_, camera_, hypothesis.attitude, kFieldMarginPx);
  const std::optional<SkyFit> fit = accept(ticket, hypothesis, field);
  return fit ? std::optional(solution(*fit)) : std::nullopt;
}

Solution Judge::solution(const SkyFit& fit) const {
  Solution solution;
  solution.solved = true;
  solution.attitude = to_quaternion(fit.attitude());
  solution.fov_deg = camera_.fov_deg();
  solution.false_match_probability = accepted_probability_;
  solution.covariance_rad2 = fit.covariance();
  solution.psf_sigma_px = fit.blur().sigma_px();
  solution.zero_point = fit.zero_point() / observation_.scale();
  for (const FittedStar& star : fit.stars()) {
    const float faintest = kListedSigmas * std::sqrt(star.flux_variance);
    const Pixel seen{star.place.x + star.offset.x, star.place.y + star.offset.y};
    if (std::min(star.measured_flux, star.flux) > faintest && camera_.contains(seen)) {
      solution.stars.push_back(
          {seen.x, seen.y, star.measured_flux / observation_.scale(), star.star.id});
    }
  }
  std::ranges::sort(solution.stars, std::greater(), &DetectedStar::flux);
  return solution;
}

std::string Judge::reason() const {
  if (objection_ != nullptr) return concat("an attitude fits better than chance, but ", objection_);
  const std::string effort =
      concat(hypotheses_, " attitudes tried", exhausted() ? " within the limit on effort" : "");
  if (least_probability_ < 1) {
    return concat("the best of ", effort, " has a false-match probability of ", least_probability_,
                  ", above the limit of ", settings_.max_false_match_probability);
  }
  return concat("none of ", effort, " fits better than chance: the frame is too noisy, or the ",
                "field of view is over 0.1% off, or the catalogue is not this sky's");
}

}  // namespace starfold::recovery::guided
