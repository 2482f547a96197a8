#pragma once

#include <optional>
#include <span>

#include "geometry.hpp"

/// What a calibration tells its user, beside the camera.
namespace starfold::recovery::calibration {

struct Mounting {
  Rotation rotation;  ///< From the bench's frame to the camera's.
  double scatter_rad;
};

/// From the solved frames that have a pointing, if there are any. A minority may be wrong.
std::optional<Mounting> find_mounting(std::span<const CalibrationFrame> frames,
                                      std::span<const FrameSurvey> surveys);

/// Takes out the frames that disagree with their pointings, once the mounting is allowed for.
void reject_off_bench(std::span<const CalibrationFrame> frames, const Mounting& mounting,
                      const Camera& camera, std::span<FrameSurvey> surveys);

/// Fills in the frames, the residuals and the lens's terms, and says what they leave open.
void add_findings(std::span<const FrameSurvey> surveys, const Geometry& geometry,
                  Calibration& result);

}  // namespace starfold::recovery::calibration
