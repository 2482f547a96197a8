#pragma once

#include <span>
#include <vector>

#include "geometry.hpp"

namespace starfold::recovery::calibration {

/// Pieces for each fold of `example` that are in line to within `sigma_px`.
std::vector<FoldPieces> unknown_pieces(const FoldSet& example, int plane_multiple, float sigma_px);

/// Fits the camera's pieces, which are in the order of the folds, to what the lens and the
/// attitudes leave. A shift common to all of them would be a turn of the camera, so their mean is
/// zero. Returns how many no star has crossed.
std::size_t fit_pieces(std::span<const FrameSurvey> surveys, const Geometry& geometry,
                       double flux_scatter, Camera& camera);

}  // namespace starfold::recovery::calibration
