#pragma once

#include <string>

#include "starfold/core/attitude.hpp"
#include "starfold/core/camera.hpp"

namespace starfold::io {

/// Writes a FITS file whose header maps the frame's pixels to the sky: TAN, with SIP terms if there
/// is distortion. If `mirrored`, the attitude is that of the frame with its columns reversed. A
/// star at the pinhole's radius r is seen at r (1 + distortion (r / focal)^2).
void write_wcs(const std::string& path, const Camera& camera, const Quaternion& attitude,
               bool mirrored = false, double distortion = 0);

}  // namespace starfold::io
