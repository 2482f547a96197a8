#pragma once

#include "starfold/core/vec3.hpp"

namespace starfold {

/// A unit Hamilton quaternion. As an attitude it takes ICRS vectors to the camera frame, whose
/// +x runs along columns, +y along rows and +z along the boresight.
struct Quaternion {
  double w = 1;
  double x = 0;
  double y = 0;
  double z = 0;
};

/// The same as a matrix. Its rows are the camera's axes in ICRS, so `z` is the boresight.
struct Rotation {
  Vec3 x{1, 0, 0};
  Vec3 y{0, 1, 0};
  Vec3 z{0, 0, 1};

  constexpr Vec3 operator*(Vec3 v) const { return {dot(x, v), dot(y, v), dot(z, v)}; }
  constexpr Rotation inverse() const { return {{x.x, y.x, z.x}, {x.y, y.y, z.y}, {x.z, y.z, z.z}}; }
  /// First `other`, then this.
  constexpr Rotation operator*(const Rotation& other) const {
    const Rotation back = other.inverse();
    return {back * x, back * y, back * z};
  }
};

/// The boresight, and the position angle of image-up (towards row 0) from north through east.
struct Pointing {
  double ra_deg = 0;
  double dec_deg = 0;
  double roll_deg = 0;
};

Rotation to_rotation(const Quaternion& q);
/// The quaternion with w >= 0.
Quaternion to_quaternion(const Rotation& r);
/// Throws InputError unless the angles are finite and the declination is within 90 degrees.
Quaternion to_quaternion(const Pointing& pointing);
/// Right ascension and roll are in [0, 360).
Pointing to_pointing(const Quaternion& q);

/// Turns vectors about `axis_angle_rad` by its length, right-handed.
Rotation rotation_about(Vec3 axis_angle_rad);
/// The inverse of rotation_about.
Vec3 axis_angle_rad(const Rotation& r);

struct AttitudeError {
  double boresight_arcsec = 0;
  double roll_deg = 0;  ///< About the boresight; well defined at the poles too.

  /// The standard scene's rule. Any other attitude is wrong, which is worse than none.
  bool is_right() const { return boresight_arcsec <= 60 && roll_deg <= 0.5; }
};

AttitudeError attitude_error(const Quaternion& estimate, const Quaternion& truth);

}  // namespace starfold
