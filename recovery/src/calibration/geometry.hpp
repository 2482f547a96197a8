#pragma once

#include <span>
#include <vector>

#include "survey.hpp"

namespace starfold::recovery::calibration {

/// No star's place counts as better than this, so that a frame's brightest does not settle its
/// attitude, and its own piece, alone.
inline constexpr double kBestPlacePx = 0.012;

/// The lens and the attitudes of all the solved frames.
struct Geometry {
  std::vector<std::size_t> frames;  ///< The survey that each of the next two's frames is of.
  std::vector<SightedFrame> sighted;
  LensFit fit;

  /// Whether the fit explains most of the stars of its frame number `i`.
  bool is_sound(std::size_t i) const;
};

/// Fits them with the camera's pieces as they stand, and sets the camera's lens and the surveys'
/// attitudes. `example` has the moduli. With no frame solved, nothing changes.
Geometry fit_geometry(std::span<FrameSurvey> surveys, const FoldSet& example,
                      const Camera& data_sheet, Camera& camera);

}  // namespace starfold::recovery::calibration
