#pragma once

#include <string>

#include "starfold/core/attitude.hpp"
#include "starfold/core/camera.hpp"

namespace starfold::io {

/// Writes a FITS file whose header maps the frame's pixels to the sky: the lens's projection, with
/// SIP terms for the rest. With the velocity that the solver had, pixels map to catalogue places.
void write_wcs(const std::string& path, const Camera& camera, const Quaternion& attitude,
               const Vec3& velocity_km_s);

/// The same at rest. If `mirrored`, the attitude is that of the frame with its columns reversed. A
/// star at the pinhole's radius r is seen at r (1 + distortion (r / focal)^2).
void write_wcs(const std::string& path, const Camera& camera, const Quaternion& attitude,
               bool mirrored = false, double distortion = 0);

}  // namespace starfold::io
