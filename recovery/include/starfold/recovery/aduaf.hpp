#pragma once

#include <optional>
#include <vector>

#include "starfold/core/fold.hpp"
#include "starfold/recovery/solver.hpp"

namespace starfold::recovery {

struct AduafSettings {
  int cells = 10;  ///< The heaviest 3 x 3 cells taken from each fold.
  int stars = 8;   ///< The most pairs of cells that are decoded.
  /// If set, cells are chosen as in the paper: anywhere, as long as no two share more than this
  /// many buckets. The paper allows 4, which lets one bright star take two of the cells. Unset,
  /// each cell is centred on a bucket that is higher than its neighbours.
  std::optional<int> overlap;

  /// Throws InputError if a setting is out of range.
  void check() const;
};

/// ADUAF's star list, brightest first (Gupta, Indyk, Price and Rachlin, section 3.3): it pairs the
/// heaviest cells of the folds by mass and centroid, and decodes each pair by the Chinese
/// Remainder Theorem. Throws InputError if the folds are malformed or cannot be decoded.
std::vector<DetectedStar> aduaf_stars(const FoldSet& folds, const AduafSettings& settings = {});

}  // namespace starfold::recovery
