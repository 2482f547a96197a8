#pragma once

#include <array>
#include <optional>
#include <string>

#include "sky_fit.hpp"

namespace starfold::recovery::guided {

/// An attitude that was made to put one or two catalogue stars, its anchors, on peaks.
struct Hypothesis {
  Rotation attitude;
  float zero_point;
  std::array<Vec3, 2> anchors;  ///< The same twice, if there is one.
};

/// A quick look at a hypothesis ends once its evidence is outside these. The first takes one
/// missing bright star.
inline constexpr float kHopelessNats = -6;
inline constexpr float kAmpleNats = 25;

/// Decides on the hypotheses of one frame, and keeps count of the effort.
class Judge {
 public:
  Judge(const Observation& observation, const Camera& camera, const StarIndex& sky,
        const GuidedSettings& settings)
      : observation_(observation), camera_(camera), sky_(sky), settings_(settings) {}

  /// Proof that a hypothesis was counted, and that a quick look found it worth a fit.
  class Ticket {
   public:
    float nats() const { return nats_; }

   private:
    friend Judge;
    explicit Ticket(float nats) : nats_(nats) {}
    float nats_;
  };

  bool exhausted() const {
    return hypotheses_ >= settings_.max_hypotheses || fits_ >= settings_.max_fits;
  }
  /// Counts a hypothesis, since each makes chance fits likelier, and weighs its quick look.
  std::optional<Ticket> screen(float nats);

  /// Fits the hypothesis to `field`, the stars in and around its view, and gives the fit if it
  /// passes every test.
  std::optional<SkyFit> accept(Ticket ticket, const Hypothesis& hypothesis,
                               std::span<const FieldStar> field);
  /// The same with the field looked up, and the fit turned into a solution.
  std::optional<Solution> solve(Ticket ticket, const Hypothesis& hypothesis);
  /// The solution of the fit that was accepted last.
  Solution solution(const SkyFit& fit) const;

  /// The least false-match probability so far; 1 if nothing beat chance.
  double least_probability() const { return least_probability_; }
  /// Why nothing was accepted, from the hypothesis that came nearest.
  std::string reason() const;

 private:
  const Observation& observation_;
  const Camera& camera_;
  const StarIndex& sky_;
  const GuidedSettings& settings_;

  int hypotheses_ = 0;
  int fits_ = 0;
  double accepted_probability_ = 1;
  double least_probability_ = 1;
  const char* objection_ = nullptr;  // to a fit that chance could not explain
};

}  // namespace starfold::recovery::guided
