#include <algorithm>
#include <cmath>

#include "starfold/recovery/calibration.hpp"

namespace starfold::recovery {
namespace {

// As shares of the focal length: its doubt at first, and how far it wanders from frame to frame.
constexpr double kFirstSigma = 1e-3;
constexpr double kWander = 1e-5;
// A frame that is further than this from the estimate shows that the drift is faster.
constexpr double kSurpriseSigmas = 3;

}  // namespace

FocalDrift::FocalDrift(const Camera& camera)
    : focal_px_(camera.focal_px), variance_(kFirstSigma * kFirstSigma) {
  check_camera(camera);
}

void FocalDrift::follow(const Solution& solution) {
  variance_ += kWander * kWander;
  if (!solution.solved || !solution.measured_focal_px) return;
  const double surprise = solution.measured_focal_px->value / focal_px_ - scale_;
  const double noise = std::pow(solution.measured_focal_px->sigma / focal_px_, 2);
  variance_ = std::max(variance_, std::pow(surprise / kSurpriseSigmas, 2) - noise);
  scale_ += surprise * variance_ / (variance_ + noise);
  variance_ *= noise / (variance_ + noise);
}

}  // namespace starfold::recovery
