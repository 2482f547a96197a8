#pragma once

#include "starfold/core/vec3.hpp"

namespace starfold {

/// A place on the sensor: (column, row), with the first pixel's centre at (0, 0).
struct Pixel {
  double x = 0;
  double y = 0;
};

/// Throws InputError unless a pinhole camera can have this field of view.
void check_fov(double fov_deg);

/// The full angle that a lens gives across `width` pixels.
inline double lens_fov_deg(int width, double focal_length_mm, double pixel_size_um) {
  return 2 * std::atan(width * pixel_size_um / 1000 / (2 * focal_length_mm)) / kRadPerDeg;
}

/// A pinhole camera whose optical centre is the middle of the frame.
struct Camera {
  int width = 0;
  int height = 0;
  double focal_px = 0;

  /// `fov_deg` is the full horizontal angle. Throws InputError if it or the size is out of range.
  static Camera from_fov(int width, int height, double fov_deg);

  double fov_deg() const { return 2 * std::atan(width / 2.0 / focal_px) / kRadPerDeg; }
  /// The angle from the boresight to a corner.
  double half_diagonal_rad() const { return std::atan(std::hypot(width, height) / 2 / focal_px); }
  /// The share of the whole sky that is in view.
  double sky_share() const {
    const auto half_sine = [this](int side) { return side / std::hypot(side, 2 * focal_px); };
    return std::asin(half_sine(width) * half_sine(height)) / kPi;
  }
  Pixel centre() const { return {(width - 1) / 2.0, (height - 1) / 2.0}; }

  /// Where a camera-frame direction lands. It must be in front of the camera: z > 0.
  Pixel project(Vec3 v) const {
    const double scale = focal_px / v.z;
    return {centre().x + scale * v.x, centre().y + scale * v.y};
  }
  /// The camera-frame unit vector that lands on `p`.
  Vec3 ray(Pixel p) const { return normalized({p.x - centre().x, p.y - centre().y, focal_px}); }

  /// Whether `p` is on the sensor, or within `margin_px` of its edge.
  bool contains(Pixel p, double margin_px = 0) const {
    const double reach = 0.5 + margin_px;
    return p.x >= -reach && p.x < width - 1 + reach && p.y >= -reach && p.y < height - 1 + reach;
  }
};

}  // namespace starfold
