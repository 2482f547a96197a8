#pragma once

#include "starfold/pipeline/frame.hpp"
#include "starfold/recovery/identify.hpp"

// What is taken for a camera that has no calibration, and what its user should hear of that.
namespace starfold::pipeline {

struct AssumedCamera {
  Camera camera;  ///< Its focal length is a stand-in unless `search.field_given`.
  recovery::CameraSearch search;
  bool from_file = false;   ///< The field is the file's own.
  bool unasked = false;     ///< The search is for want of any field.
  bool calibrated = false;  ///< The camera was given whole, and no other is searched for.

  /// For an unsolved frame's reason; it starts with a semicolon, or is empty.
  std::string excuse() const;
  /// How the camera that was found differs from this, as a sentence; empty if it does not.
  std::string remark_on(const recovery::Solution& solution) const;
};

/// The sky's angle down a pixel over that across it, in the frame's middle. A fitted lens's own
/// term can be far from that, since it trades against an optical centre that is far out.
double aspect_in_middle(const Camera& camera);

/// Throws InputError if what the settings say of the camera is impossible or at odds with itself.
void check_camera_settings(const FrameSettings& settings);

/// What the settings give, or else what the file states, or else a search.
AssumedCamera assume_camera(const FrameSettings& settings, int width, int height,
                            std::optional<double> stated_fov_deg,
                            std::optional<double> stated_aspect = {});

}  // namespace starfold::pipeline
