#include "starfold/core/attitude.hpp"

#include <Eigen/Geometry>

#include "starfold/core/error.hpp"

namespace starfold {
namespace {

double degrees_in_turn(double angle_rad) {
  const double degrees = angle_rad / kRadPerDeg;
  return degrees < 0 ? std::fmod(degrees + 360, 360) : degrees;
}

struct Compass {
  Vec3 north;
  Vec3 east;
};

Compass compass_at(double ra_deg, double dec_deg) {
  return {direction(ra_deg, dec_deg + 90), direction(ra_deg + 90, 0)};
}

}  // namespace

Rotation to_rotation(const Quaternion& q) {
  const Eigen::Matrix3d m = Eigen::Quaterniond(q.w, q.x, q.y, q.z).normalized().toRotationMatrix();
  return {{m(0, 0), m(0, 1), m(0, 2)}, {m(1, 0), m(1, 1), m(1, 2)}, {m(2, 0), m(2, 1), m(2, 2)}};
}

Quaternion to_quaternion(const Rotation& r) {
  Eigen::Matrix3d m;
  m << r.x.x, r.x.y, r.x.z, r.y.x, r.y.y, r.y.z, r.z.x, r.z.y, r.z.z;
  const Eigen::Quaterniond q = Eigen::Quaterniond(m).normalized();
  const double sign = q.w() < 0 ? -1 : 1;
  return {sign * q.w(), sign * q.x(), sign * q.y(), sign * q.z()};
}

Quaternion to_quaternion(const Pointing& pointing) {
  const auto [ra, dec, roll] = pointing;
  if (!std::isfinite(ra) || !std::isfinite(roll) || std::isnan(dec) || std::abs(dec) > 90) {
    throw InputError("the pointing ", ra, ",", dec, ",", roll,
                     " is not on the sky; give RA,DEC,ROLL in degrees, with DEC from -90 to 90");
  }
  const auto [north, east] = compass_at(ra, dec);
  const Vec3 boresight = direction(ra, dec);
  const Vec3 down = -std::cos(roll * kRadPerDeg) * north - std::sin(roll * kRadPerDeg) * east;
  return to_quaternion(Rotation{cross(down, boresight), down, boresight});
}

Pointing to_pointing(const Quaternion& q) {
  const Rotation r = to_rotation(q);
  const double ra = degrees_in_turn(std::atan2(r.z.y, r.z.x));
  const double dec = std::atan2(r.z.z, std::hypot(r.z.x, r.z.y)) / kRadPerDeg;
  const auto [north, east] = compass_at(ra, dec);
  return {ra, dec, degrees_in_turn(std::atan2(-dot(r.y, east), -dot(r.y, north)))};
}

Rotation rotation_about(Vec3 axis_angle_rad) {
  const double angle = norm(axis_angle_rad);
  if (angle == 0) return {};
  const Vec3 v = (std::sin(angle / 2) / angle) * axis_angle_rad;
  return to_rotation({std::cos(angle / 2), v.x, v.y, v.z});
}

Vec3 axis_angle_rad(const Rotation& r) {
  const Quaternion q = to_quaternion(r);
  const Vec3 v{q.x, q.y, q.z};
  const double sine = norm(v);
  return sine == 0 ? v : (2 * std::atan2(sine, q.w) / sine) * v;
}

AttitudeError attitude_error(const Quaternion& estimate, const Quaternion& truth) {
  const Rotation a = to_rotation(estimate);
  const Rotation b = to_rotation(truth);
  const Quaternion difference = to_quaternion(a * b.inverse());
  return {angle_rad(a.z, b.z) / kRadPerArcsec,
          2 * std::atan2(std::abs(difference.z), difference.w) / kRadPerDeg};
}

}  // namespace starfold
