#include "cosim/recoveries.hpp"

#include <algorithm>

#include "output.hpp"
#include "starfold/core/error.hpp"
#include "starfold/recovery/methods.hpp"

namespace starfold::cli {
namespace {

// A prior is off by one frame's turn and by its own error, which is mostly roll.
constexpr double kTurnMargin = 1.2;
constexpr double kAnyAttitudeDeg = 180;

}  // namespace

Recoveries::Recoveries(const CosimOptions& options, const FrameSource& source,
                       const FoldSet& example, const Catalog& catalog)
    : source_(source), priors_(options.on_chip ? 3 : 2) {
  const Subject& subject = source.subject();
  if (example.folds.size() == 1 && !options.prior) {
    throw InputError("one fold can only track; give a second modulus, or --prior RA,DEC,ROLL ",
                     "near the first frame's --pointing");
  }
  solver_ = recovery::make_solver(recovery::parse_method(options.method), example, catalog,
                                  {.aduaf = {}, .calibrated = subject.calibrated});
  if (options.on_chip) {
    identifier_.emplace(subject.camera, catalog,
                        subject.calibrated ? recovery::IdentifySettings()
                                           : recovery::IdentifySettings::uncalibrated());
  }
  uncertainty_deg_ = options.prior_uncertainty_deg.value_or(
      std::max(uncertainty_deg_, kTurnMargin * subject.turn_deg.value_or(0)));
  if (options.prior) {
    std::ranges::fill(priors_, recovery::Prior{to_quaternion(*options.prior), uncertainty_deg_});
  }
}

std::vector<Tally> Recoveries::tallies() const {
  const bool conditioned = source_.subject().setup.conditioner.has_value();
  std::vector<Tally> tallies{
      {"hardware", "hardware", "the RTL's buckets"},
      {"reference", "reference",
       conditioned ? "the C++ conditioner's fold" : "a floating-point fold"}};
  if (identifier_) tallies.push_back({"on_chip", "on chip", "the RTL's own star list"});
  return tallies;
}

FrameRecord Recoveries::recover(int index, const Stimulus& stimulus,
                                const cosim::FrameResult& core) {
  std::vector solutions{solver_->solve(source_.deliver(core.buckets), priors_[kHardware]),
                        solver_->solve(stimulus.reference, priors_[kReference])};
  if (identifier_) solutions.push_back(identify(core.star_list, priors_[kOnChip]));

  std::optional<Quaternion> standard = stimulus.truth;
  if (!standard && solutions[kReference].solved) standard = solutions[kReference].attitude;

  FrameRecord record{.index = index,
                     .truth = stimulus.truth,
                     .answers = {},
                     .cycles = core.last_cycle - core.first_cycle + 1,
                     .mismatches = core.mismatches.size(),
                     .overflow = core.overflow};
  for (std::size_t i = 0; i < solutions.size(); ++i) {
    std::optional<recovery::Prior>& prior = priors_[i];
    if (source_.subject().turn_deg && solutions[i].solved) {
      prior = recovery::Prior{solutions[i].attitude, uncertainty_deg_};
    } else if (source_.subject().turn_deg && prior) {
      prior->uncertainty_deg = std::min(prior->uncertainty_deg + uncertainty_deg_, kAnyAttitudeDeg);
    }
    record.answers.push_back(answer(std::move(solutions[i]), standard));
  }
  return record;
}

recovery::Solution Recoveries::identify(const std::optional<model::StarList>& list,
                                        const std::optional<recovery::Prior>& prior) const {
  if (!list || !list->searched) {
    recovery::Solution none;
    none.reason = list ? "the chip does not search buckets that have wrapped"
                       : "the chip was still busy with an earlier frame";
    return none;
  }
  std::vector<recovery::DetectedStar> stars;
  stars.reserve(list->stars.size());
  for (const model::OnChipStar& star : list->stars) {
    stars.push_back({star.x_px(), star.y_px(), static_cast<double>(star.mass), std::nullopt});
  }
  return identifier_->identify(std::move(stars), prior);
}

Answer Recoveries::answer(recovery::Solution solution,
                          const std::optional<Quaternion>& truth) const {
  const Subject& subject = source_.subject();
  const auto [verdict, error] = subject.calibrated
                                    ? judge(solution, truth)
                                    : judge_real_frame(solution, truth, subject.camera);
  const int identified = identified_stars(solution);
  return {std::move(solution), verdict, error, identified};
}

}  // namespace starfold::cli
