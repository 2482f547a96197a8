#pragma once

#include <optional>
#include <vector>

#include "starfold/core/camera.hpp"
#include "starfold/recovery/aduaf.hpp"

namespace starfold::recovery {

/// ADUAF's view of one frame's folds: 3 x 3 cells on the torus, without the pedestal.
class AduafCells {
 public:
  /// The folds must be sound and decodable.
  explicit AduafCells(const FoldSet& folds);

  /// The stars that the heaviest cells decode to, brightest first.
  std::vector<DetectedStar> stars(const AduafSettings& settings) const;

  /// The star near `place`, if every fold shows the same one there.
  std::optional<DetectedStar> star_at(Pixel place) const;

 private:
  int image_width_;
  int image_height_;
  std::vector<Fold> folds_;
  std::vector<double> noises_;  // of a bucket, in each fold
};

}  // namespace starfold::recovery
