#pragma once

#include <optional>
#include <string>

#include "near_misses.hpp"

namespace starfold::recovery::guided {

/// A quick look at a hypothesis ends once its evidence is outside these. The first takes one
/// missing bright star.
inline constexpr float kHopelessNats = -6;
inline constexpr float kAmpleNats = 25;

/// An accepted hypothesis.
struct Verdict {
  SkyFit fit;
  double false_match_probability;
  bool tracked = false;
};

/// Decides on the hypotheses of one search, and keeps count of the effort.
class Judge {
 public:
  /// `focal_tolerance` is the share by which its hypotheses may stretch the focal length. It takes
  /// `share_of_risk` of the frame's chances of a false match.
  Judge(const Inquiry& inquiry, double focal_tolerance, double share_of_risk);

  const Inquiry& inquiry() const { return inquiry_; }
  double focal_tolerance() const { return focal_tolerance_; }

  /// Proof that a hypothesis was counted, and that a quick look found it worth a fit.
  class Ticket {
   public:
    float nats() const { return nats_; }

   private:
    friend Judge;
    explicit Ticket(float nats) : nats_(nats) {}
    float nats_;
  };

  bool exhausted() const { return hypotheses_ >= most_hypotheses_ || fits_ >= most_fits_; }
  /// Counts a hypothesis, since each makes chance fits likelier, and weighs its quick look.
  std::optional<Ticket> screen(float nats);

  /// Fits the hypothesis to `field`, the stars in and around its view, and gives the fit if it
  /// passes every test. The fit refers to `field`.
  std::optional<Verdict> accept(Ticket ticket, const Hypothesis& hypothesis,
                                std::span<const FieldStar> field);
  /// The same with the field looked up, and kept by the judge until it is next asked. The
  /// hypothesis was made from the stars' catalogue places.
  std::optional<Verdict> accept(Ticket ticket, Hypothesis hypothesis);

  /// The least false-match probability so far; 1 if nothing beat chance.
  double least_probability() const { return least_probability_; }
  /// Why nothing was accepted, from the hypothesis that came nearest.
  std::string reason() const;

 private:
  const char* objection_to(SkyFit& fit, std::span<const Witness> called) const;

  const Inquiry& inquiry_;
  double focal_tolerance_;
  double share_of_risk_;
  int most_hypotheses_;
  int most_fits_;

  int hypotheses_ = 0;
  int fits_ = 0;
  double least_probability_ = 1;
  const char* objection_ = nullptr;  // to a fit that chance could not explain
  std::vector<FieldStar> field_;
};

}  // namespace starfold::recovery::guided
