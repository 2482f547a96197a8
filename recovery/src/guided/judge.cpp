#include "judge.hpp"

#include <algorithm>
#include <cmath>

#include "starfold/core/error.hpp"

namespace starfold::recovery::guided {
namespace {

// The bar for a fit rises with the hypotheses tried, so that chance wins only a few dozen fits.
constexpr float kPromisingNats = 2;
constexpr float kPromisingShareOfLog = 0.5F;
// A fit moves the attitude and the zero point towards whatever light there is, as if this many
// hypotheses had been tried in place of one; one that may bend the lens, as if the second. Made-up
// skies confirm that it is enough.
constexpr double kFitAllowance = 10;
constexpr double kFreeFitAllowance = 1e6;
// A fit that is this near to beating chance is tried again with the lens free.
constexpr double kNearMissProbability = 10;
// A first fit moves stars by less than this.
constexpr double kFieldMarginPx = 4;
// A search with a free focal length is for the rarer case, and gets this share of the effort.
constexpr int kFocalEffortDivisor = 2;

// Past this misfit the stars' measured places mean little, and with them the tests of near misses.
constexpr float kMostMisfit = 0.4F;
// An attitude is withheld if its own sigmas are larger than these: a fifth of what is right.
constexpr double kMostBoresightSigmaPx = 0.5;
constexpr double kMostRollSigmaRad = 0.1 * kRadPerDeg;

bool is_sure(const SkyFit& fit) {
  const std::array<double, 9>& covariance = fit.step().covariance;
  return std::max(covariance[0], covariance[4]) <
             square(kMostBoresightSigmaPx / fit.plate().camera.focal_px) &&
         covariance[8] < square(kMostRollSigmaRad);
}

}  // namespace

Judge::Judge(const Inquiry& inquiry, double focal_tolerance, double share_of_risk)
    : inquiry_(inquiry),
      focal_tolerance_(focal_tolerance),
      share_of_risk_(share_of_risk),
      most_hypotheses_(inquiry.settings.max_hypotheses /
                       (focal_tolerance > 0 ? kFocalEffortDivisor : 1)),
      most_fits_(inquiry.settings.max_fits / (focal_tolerance > 0 ? kFocalEffortDivisor : 1)) {}

std::optional<Judge::Ticket> Judge::screen(float nats) {
  const auto tried = static_cast<float>(++hypotheses_);
  if (nats <= kPromisingNats || nats <= kPromisingShareOfLog * std::log(tried) + kPromisingNats) {
    return std::nullopt;
  }
  return Ticket(nats);
}

std::optional<Verdict> Judge::accept(Ticket /*ticket*/, const Hypothesis& hypothesis,
                                     std::span<const FieldStar> field) {
  ++fits_;
  SkyFit fit(inquiry_, field, hypothesis,
             focal_tolerance_ > 0 ? Freedom::kFocalLength : Freedom::kNone);
  std::vector<Witness> called;
  const auto weigh = [&](double allowance) {
    called = witnesses(fit, field, hypothesis.anchors);
    double nats = 0;
    for (const Witness& each : called) {
      if (!each.anchor) nats += inquiry_.observation.evidence(each.place, each.flux);
    }
    // By chance a likelihood ratio passes t at most once in t tries. The n-th hypothesis gets the
    // share 1 / (n (1 + ln N)) of that risk, and those shares sum to at most 1 over the budget.
    const double tries = allowance * hypotheses_ * (1 + std::log(most_hypotheses_));
    return tries / share_of_risk_ * std::exp(-nats);
  };
  if (!fit.fit_brightest()) return std::nullopt;
  const double limit = inquiry_.settings.max_false_match_probability;
  double probability = weigh(kFitAllowance);
  if (probability > limit && probability < kNearMissProbability && fit.fit_brightest_freely()) {
    probability = std::min(probability, weigh(kFreeFitAllowance));
  }
  least_probability_ = std::min(least_probability_, probability);
  if (probability > limit) return std::nullopt;

  if (const char* objection = objection_to(fit, called)) {
    objection_ = objection;
    return std::nullopt;
  }
  return Verdict{std::move(fit), probability};
}

const char* Judge::objection_to(SkyFit& fit, std::span<const Witness> called) const {
  const Observation& observation = inquiry_.observation;
  const bool strict = inquiry_.purpose != Purpose::kFirstSurvey;
  if (rests_on_one_patch(called, observation, inquiry_.camera)) {
    return "it rests on one small patch of stars, which leaves the roll in doubt; if the rest are "
           "there, the lens needs calibrating";
  }
  if (strict && may_fit_one_fold_only(called, observation)) {
    return "one of the folds fits about as well when moved by whole pixels";
  }
  if (!fit.fit_all()) return "its stars do not fix all three axes";
  if (misses_bright_stars(fit.model(), inquiry_.settings.flux_scatter)) {
    return "several of its bright stars are not where they should be; the lens needs calibrating";
  }
  if (strict && fit.misfit() > kMostMisfit) {
    return "its stars are not the shape of a blurred point or trail; they may be saturated, far "
           "out of focus or shaken";
  }
  if (may_straddle_folds(fit.gaps(), strict)) {
    return "the folds disagree on it by part of a pixel; they or their pieces may be out of line, "
           "and need calibrating";
  }
  if (!is_sure(fit)) return "its stars scatter too much to fix it; the lens needs calibrating";
  return nullptr;
}

std::optional<Verdict> Judge::accept(Ticket ticket, Hypothesis hypothesis) {
  const Aberration& aberration = inquiry_.aberration;
  if (aberration.size_rad() > 0) {
    hypothesis.attitude = aberration.corrected(hypothesis.attitude);
    for (Vec3& anchor : hypothesis.anchors) anchor = aberration.apparent(anchor);
  }
  field_ = stars_in_view(
      inquiry_.sky, bent(inquiry_.camera, {hypothesis.stretch}), hypothesis.attitude,
      kFieldMarginPx + length_of(inquiry_.observation.blur().trail()) / 2, aberration);
  return accept(ticket, hypothesis, field_);
}

std::string Judge::reason() const {
  if (objection_ != nullptr) return concat("an attitude fits better than chance, but ", objection_);
  const std::string effort =
      concat(hypotheses_, " attitudes tried", exhausted() ? " within the limit on effort" : "");
  if (least_probability_ < 1) {
    return concat("the best of ", effort, " has a false-match probability of ", least_probability_,
                  ", above the limit of ", inquiry_.settings.max_false_match_probability);
  }
  return concat("none of ", effort, " fits better than chance: the frame is too noisy, or the ",
                "field of view is over ", 100 * std::max(inquiry_.settings.focal_tolerance, 0.001),
                "% off, or the camera needs calibrating, or the catalogue is not this sky's");
}

}  // namespace starfold::recovery::guided
