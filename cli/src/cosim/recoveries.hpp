#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "cosim/results.hpp"
#include "starfold/recovery/identify.hpp"

namespace starfold::cli {

/// Recovers each frame from the RTL's buckets, from the reference fold and from the star list of
/// the chip, and judges the answers. In a sequence, each recovery has only its own priors.
class Recoveries {
 public:
  /// `example` is like every frame's folds.
  Recoveries(const CosimOptions& options, const FrameSource& source, const FoldSet& example,
             const Catalog& catalog);

  /// Empty tallies, in the order of each record's answers.
  std::vector<Tally> tallies() const;

  /// Frames must come in order.
  FrameRecord recover(int index, const Stimulus& stimulus, const cosim::FrameResult& core);

 private:
  recovery::Solution identify(const std::optional<model::StarList>& list,
                              const std::optional<recovery::Prior>& prior) const;
  Answer answer(recovery::Solution solution, const std::optional<Quaternion>& truth) const;

  const FrameSource& source_;
  std::unique_ptr<recovery::Solver> solver_;
  std::optional<recovery::StarIdentifier> identifier_;
  std::vector<std::optional<recovery::Prior>> priors_;
  double uncertainty_deg_ = recovery::Prior().uncertainty_deg;
};

}  // namespace starfold::cli
