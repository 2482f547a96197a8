#pragma once

#include "frame/assumed_camera.hpp"

namespace starfold::pipeline {

/// The camera of FrameSettings::camera. A pattern of its whole frame is taken off an image as a
/// dark frame would be, so the solver gets such a frame's camera without it.
class GivenCamera {
 public:
  /// Reads it. Throws InputError if the settings describe the camera in another way too.
  explicit GivenCamera(const FrameSettings& settings);

  /// As it was given.
  const Camera& camera() const { return camera_; }
  /// What to take off images that come with no dark frame.
  std::optional<Image<double>> dark() const;

  /// Each throws InputError if the camera's frame is of another size.
  AssumedCamera for_folds(int width, int height) const;
  AssumedCamera for_image(int width, int height) const;

 private:
  Camera camera_;
  Camera after_dark_;
};

/// Empty for a camera in memory, and for none.
std::string path_of(const std::optional<CameraInput>& camera);

}  // namespace starfold::pipeline
