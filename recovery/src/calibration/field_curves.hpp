#pragma once

#include <span>
#include <vector>

#include "survey.hpp"

namespace starfold::recovery::calibration {

/// Fits the camera's blur, and how that and its response change across the field. A curve that the
/// stars do not demand is the data sheet's. Returns their terms.
std::vector<CameraTerm> fit_field_curves(std::span<const FrameSurvey> surveys, std::size_t folds,
                                         double flux_scatter, const Camera& data_sheet,
                                         Camera& camera);

}  // namespace starfold::recovery::calibration
