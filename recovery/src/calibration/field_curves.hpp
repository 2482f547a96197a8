#pragma once

#include <span>
#include <vector>

#include "survey.hpp"

namespace starfold::recovery::calibration {

/// Fits the camera's blur, how that and its response change across the field, their scatter from
/// star to star, and the saturation. A curve that the stars do not demand is the data sheet's.
/// Returns the curves' terms.
std::vector<CameraTerm> fit_field_curves(std::span<const FrameSurvey> surveys, std::size_t folds,
                                         double flux_scatter, const Camera& data_sheet,
                                         Camera& camera);

}  // namespace starfold::recovery::calibration
