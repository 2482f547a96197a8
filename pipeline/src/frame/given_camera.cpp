#include "frame/given_camera.hpp"

#include <algorithm>

#include "starfold/core/error.hpp"
#include "starfold/core/fold.hpp"
#include "starfold/io/camera_file.hpp"

namespace starfold::pipeline {
namespace {

const Image<float>* whole_pattern(const Camera& camera) {
  const auto found = std::ranges::find_if(camera.fixed_patterns, [&](const Image<float>& pattern) {
    return pattern.width() == camera.width && pattern.height() == camera.height;
  });
  return found == camera.fixed_patterns.end() ? nullptr : &*found;
}

AssumedCamera assumed(const Camera& camera, int width, int height) {
  if (camera.width != width || camera.height != height) {
    throw InputError("the camera has ", camera.width, " x ", camera.height,
                     " pixels, but the frame has ", width, " x ", height,
                     "; give the calibration of this camera and binning");
  }
  return {.camera = camera, .search = {.field_given = true}, .calibrated = true};
}

}  // namespace

GivenCamera::GivenCamera(const FrameSettings& settings) {
  if (settings.fov_deg || settings.fov_range || settings.focal_length_mm || settings.pixel_aspect) {
    throw InputError("--camera has its own focal length and aspect; leave out --fov, ",
                     "--focal-length and --pixel-aspect");
  }
  const CameraInput& input = settings.camera.value();
  const auto* in_memory = std::get_if<Camera>(&input);
  camera_ = in_memory != nullptr ? *in_memory : io::read_camera(std::get<std::string>(input));
  check_camera(camera_);

  after_dark_ = camera_;
  after_dark_.fixed_patterns.clear();
  if (settings.dark) return;
  const Image<float>* whole = whole_pattern(camera_);
  for (const Image<float>& pattern : camera_.fixed_patterns) {
    if (&pattern == whole) continue;
    // A fold's own pattern includes the whole frame's.
    Fold gone(pattern.width(), pattern.height());
    if (whole != nullptr) fold_into(gone, *whole);
    std::ranges::transform(pattern.pixels(), gone.pixels(), gone.pixels().begin(), std::minus());
    after_dark_.fixed_patterns.push_back(gone.cast<float>());
  }
}

std::optional<Image<double>> GivenCamera::dark() const {
  const Image<float>* whole = whole_pattern(camera_);
  return whole != nullptr ? std::optional(whole->cast<double>()) : std::nullopt;
}

AssumedCamera GivenCamera::for_folds(int width, int height) const {
  return assumed(camera_, width, height);
}

AssumedCamera GivenCamera::for_image(int width, int height) const {
  return assumed(after_dark_, width, height);
}

std::string path_of(const std::optional<CameraInput>& camera) {
  const auto* path = camera ? std::get_if<std::string>(&*camera) : nullptr;
  return path != nullptr ? *path : "";
}

}  // namespace starfold::pipeline
