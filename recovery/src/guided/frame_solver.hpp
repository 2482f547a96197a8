#pragma once

#include <optional>
#include <vector>

#include "inquiry.hpp"
#include "pair_table.hpp"

namespace starfold::recovery::guided {

/// The catalogue, arranged for cameras of about one size and field of view.
struct SkyTables {
  /// Throws InputError if the field is too wide, or the catalogue is not brightest first.
  SkyTables(const Camera& camera, const Catalog& catalog);

  StarIndex sky;
  PairTable pairs;
};

/// One catalogue star as one fold shows it, in the frame's pixels and the first fold's counts.
struct Measurement {
  Vec3 direction;   ///< As the moving camera sees it.
  Pixel predicted;  ///< Before any piece shifts it.
  Pixel place;
  float place_variance;
  float flux;
  float flux_variance;
  float expected_flux;  ///< In the frame's middle, by the catalogue and this frame's zero point.
  float log_blur_px;    ///< From all the folds together.
  float log_blur_variance;
  float cut;  ///< As in Spot.
};

struct Outcome {
  Solution solution;
  /// Of a survey that was solved: all the folds of one star, then those of the next.
  std::vector<Measurement> measurements = {};
};

/// Tries the likeliest explanations of a frame first: the camera as described, then a trail, then
/// another focal length. `folds` and `prior` have been checked, and the buckets do not wrap.
Outcome solve_frame(const FoldSet& folds, const std::optional<Prior>& prior, const Camera& camera,
                    const SkyTables& tables, const GuidedSettings& settings, Purpose purpose);

/// The stars that the folds show by themselves, brightest first. They must be decodable.
std::vector<DetectedStar> likely_stars(const FoldSet& folds, const Camera& camera);

}  // namespace starfold::recovery::guided
