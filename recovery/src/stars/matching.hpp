#pragma once

#include <span>
#include <vector>

#include "starfold/core/star_index.hpp"
#include "starfold/recovery/solver.hpp"
#include "stars/plate.hpp"

namespace starfold::recovery {

/// A star of the list, by its place there, and the catalogue star that it is taken for.
struct Match {
  int seen = 0;
  IndexedStar star;
};

struct StarInView {
  Pixel place;
  IndexedStar star;
};

/// One way to explain a star list.
struct Explanation {
  Plate plate;
  bool mirrored = false;
  std::vector<Match> matches;
  double sigma_px = 0;  ///< The centroid error that was assumed.
  /// The log of how much likelier the list is so explained than as stars placed by chance, times
  /// the prior of the explanation. Summed over every explanation, that ratio averages at most 1
  /// for chance stars; so any one exceeds x with a probability under 1 / x, however many are tried.
  double log_evidence = -HUGE_VAL;
};

/// Weighs explanations of one star list against the catalogue.
class Matcher {
 public:
  /// `stars` are brightest first. It keeps references to `camera` and `sky`.
  Matcher(const Camera& camera, const StarIndex& sky, std::span<const DetectedStar> stars);

  int size() const { return static_cast<int>(stars_[0].size()); }
  const PlateStar& star(int seen, bool mirrored) const { return stars_[mirrored ? 1 : 0][seen]; }

  /// The catalogue stars that land on the sensor, or within `margin_px` of it, each where the
  /// plate's rotation and the camera put it.
  std::vector<StarInView> in_view(const Plate& plate, double margin_px) const;

  /// Fits the plate to the matches of `seed`, and gives their log density; nothing more is matched.
  double fit(Explanation& seed, const PlatePrior& prior) const;

  /// Keeps the matches of `seed`, and adds each further star that raises the evidence. `view` is
  /// that of the seed's plate.
  Explanation grow(const Explanation& seed, const PlatePrior& prior,
                   std::span<const StarInView> view) const;

 private:
  const Camera& camera_;
  const StarIndex& sky_;
  double half_diagonal_rad_;
  std::array<PlateStar, 3> rim_;                 // a corner, and the middles of the sides beside it
  std::array<std::vector<PlateStar>, 2> stars_;  // as seen, and mirrored
  std::vector<double> log_chance_densities_;     // of each star's place, if it means nothing
};

}  // namespace starfold::recovery
