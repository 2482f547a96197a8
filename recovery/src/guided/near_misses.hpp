#pragma once

#include <array>
#include <span>
#include <vector>

#include "sky_fit.hpp"

/// Tests for wrong attitudes that are no accident: each shares enough with the right one to fit
/// far better than chance.
namespace starfold::recovery::guided {

/// A place where an attitude predicts light.
struct Witness {
  Pixel place;
  float flux;
  bool anchor;  ///< The attitude was chosen to fit it, so it proves nothing against chance.
};

/// The fit's brightest stars. Those too close to tell apart are one witness, not several.
std::vector<Witness> witnesses(const SkyFit& fit, std::span<const FieldStar> field,
                               const std::array<Vec3, 2>& anchors);

/// Whether some fold would fit about as well moved by whole pixels. An attitude that is off by a
/// multiple of one modulus fits that fold perfectly, and no other.
bool may_fit_one_fold_only(std::span<const Witness> witnesses, const Observation& observation);

/// Whether the folds may disagree by a pixel. An attitude that is off by 156 = 6 x 26 = 5 x 31 + 1
/// pixels fits both folds once it splits the difference. Unless `strict`, fair odds against that
/// will do.
bool may_straddle_folds(std::span<const FoldGap> gaps, bool strict);

/// Whether many of the stars that should be plain to see are not there. An attitude fits one part
/// of the frame through a lens that is far from its description.
bool misses_bright_stars(const StarModel& model, double flux_scatter);

/// Whether nearly all the evidence is from one small patch. A cluster fits a wrong roll.
bool rests_on_one_patch(std::span<const Witness> witnesses, const Observation& observation,
                        const Camera& camera);

/// For folds that repeat every `period` pixels: whether the stars along the frame's edges say
/// that the attitude is a period off. `field` must reach that far outside the frame.
bool edges_favour_alias(const SkyFit& fit, std::span<const FieldStar> field, Pixel period);

}  // namespace starfold::recovery::guided
