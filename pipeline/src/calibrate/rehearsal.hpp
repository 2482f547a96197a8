#pragma once

#include "starfold/model/simulator.hpp"
#include "starfold/pipeline/cosim.hpp"

// The calibration of a simulated instrument, for co-simulations and studies.
namespace starfold::pipeline {

struct Rehearsal {
  Camera camera;
  /// From the true camera frame to the calibrated one. It comes from the truth, for judging alone.
  Rotation mounting;
  SceneCalibrationResult result;

  Quaternion mounted(const Quaternion& truth) const {
    return to_quaternion(mounting * to_rotation(truth));
  }
};

/// Throws InputError if this scene cannot be calibrated so.
void check_rehearsal(const SceneCalibration& settings, const model::Scene& scene);

/// Calibrates the scene's instrument from its data sheet, on frames at random attitudes that no run
/// or trial uses. If there is a `core`, it folds them.
Rehearsal rehearse(const SceneCalibration& settings, model::Scene scene, const Catalog& catalog,
                   const std::optional<cosim::Setup>& core, const Observer& observer);

}  // namespace starfold::pipeline
