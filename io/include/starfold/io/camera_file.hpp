#pragma once

#include <string>

#include "starfold/core/camera.hpp"
#include "starfold/io/provenance.hpp"

namespace starfold::io {

/// Reads a camera file, or intrinsics as OpenCV (YAML, XML, JSON) or ROS saves them, told apart by
/// content. Throws InputError, which names the path, and any term that a Camera does not have.
Camera read_camera(const std::string& path);

/// One FITS file with all of the camera. It loses nothing.
void write_camera(const std::string& path, const Camera& camera, const Provenance& provenance = {});

/// The focal length and the lens alone, as XML or JSON if the path ends so, or else as YAML with
/// the keys of both OpenCV and ROS. Throws InputError, naming it, for a term that OpenCV lacks.
void write_opencv_camera(const std::string& path, const Camera& camera);

}  // namespace starfold::io
