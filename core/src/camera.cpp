#include "starfold/core/camera.hpp"

#include "starfold/core/error.hpp"
#include "starfold/core/image.hpp"

namespace starfold {

void check_fov(double fov_deg) {
  if (std::isnan(fov_deg) || fov_deg <= 0 || fov_deg >= 180) {
    throw InputError("the field of view is ", fov_deg,
                     "; give the full horizontal angle in degrees, above 0 and below 180");
  }
}

Camera Camera::from_fov(int width, int height, double fov_deg) {
  check_image_size(width, height);
  check_fov(fov_deg);
  return {width, height, width / 2.0 / std::tan(fov_deg * kRadPerDeg / 2)};
}

}  // namespace starfold
