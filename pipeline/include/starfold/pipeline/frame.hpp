#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "starfold/core/camera.hpp"

namespace starfold::pipeline {

/// The path of an image file, or the pixels themselves.
using ImageInput = std::variant<std::string, Image<double>>;
/// The path of a camera file or of OpenCV's intrinsics, or the camera itself.
using CameraInput = std::variant<std::string, Camera>;

/// What is known of the camera's motion. Each replaces what a fold file states.
struct Motion {
  std::optional<Vec3> velocity_km_s = {};  ///< Barycentric, on ICRS axes.
  /// For the Earth's velocity instead: as "2031-03-09T21:40", or "header" for a file's DATE-OBS.
  std::optional<std::string> date = {};
  std::optional<Vec3> rate_deg_s = {};  ///< About the camera's axes. It needs `exposure_s`.
  std::optional<double> exposure_s = {};
};

/// The fields of view, across the width, among which to search.
struct FieldRange {
  double least_deg = 2;
  double most_deg = 100;
};

/// How a camera's frame becomes folds. Solving, folding and co-simulation all go by it.
struct FrameSettings {
  std::optional<double> fov_deg = {};  ///< Across the width. Unset: the file's own, or a search.
  /// With `pixel_size_um`, in place of `fov_deg`.
  std::optional<double> focal_length_mm = {};
  std::optional<double> pixel_size_um = {};
  std::optional<ImageInput> dark = {};
  /// Empty: up to four of at most 256, with 50 times fewer buckets than pixels if that covers it.
  std::vector<int> moduli = {};
  /// Whether to remove background and noise first. Unset, `fold_frame` does not; the jobs that
  /// solve do, if the moduli single out every pixel.
  std::optional<bool> condition = {};
  std::optional<FieldRange> fov_range = {};  ///< In place of `fov_deg` and the file's own.
  std::optional<double> pixel_aspect = {};   ///< Height over width. Unset: the file's own, or 1.
  /// A calibration, in place of the field and the aspect. A `dark` replaces its fixed pattern.
  std::optional<CameraInput> camera = {};
  Motion motion = {};
  /// Of the frame's size. Where it is not 0, the frame is painted over with the sky around.
  std::optional<ImageInput> mask = {};
};

}  // namespace starfold::pipeline
