#pragma once

#include <optional>
#include <string>
#include <vector>

#include "judge.hpp"

namespace starfold::recovery::guided {

/// Looks for the attitude near a prior.
class Tracker {
 public:
  Tracker(const FoldSet& folds, const Prior& prior, const Camera& camera, const StarIndex& sky,
          const Aberration& aberration, double focal_tolerance);

  /// Why this prior cannot be used with these folds, if it cannot.
  const std::optional<std::string>& obstacle() const { return obstacle_; }

  /// Puts each bright star in view on each peak within reach, and has the best of those judged.
  /// Only for a tracker without an obstacle. The verdict refers to the tracker.
  std::optional<Verdict> track(Judge& judge) const;

 private:
  struct Trial {
    Judge::Ticket ticket;
    std::size_t star;
    Pixel place;
    double roll_rad;
    double stretch;
    float zero_point;
  };

  void add_trials(std::size_t fold, const Peak& peak, std::size_t star, double stretch,
                  Judge& judge, std::vector<Trial>& trials) const;
  Hypothesis to_hypothesis(const Trial& trial) const;
  bool is_trustworthy(const SkyFit& fit) const;

  const Camera& camera_;
  Rotation prior_;
  double uncertainty_rad_;
  double reach_px_ = 0;
  int roll_steps_ = 0;           // to each side
  std::optional<Pixel> period_;  // after which all the folds repeat, if that is within the frame
  std::optional<std::string> obstacle_;
  std::vector<FieldStar> field_;
  std::vector<FieldStar> bright_;  // the brightest in view, and where the prior puts them
  std::vector<Pixel> predicted_;
  std::vector<Pixel> rolled_;  // how a roll of one radian would move them
};

}  // namespace starfold::recovery::guided
