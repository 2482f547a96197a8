#pragma once

#include <cmath>
#include <numbers>

namespace starfold {

inline constexpr double kPi = std::numbers::pi;
inline constexpr double kRadPerDeg = kPi / 180;
inline constexpr double kRadPerArcsec = kRadPerDeg / 3600;

/// A direction or a small rotation. It stands in for Eigen's vector in headers, which keeps
/// Eigen's compile time out of every file that only passes directions around.
struct Vec3 {
  double x = 0;
  double y = 0;
  double z = 0;
};

constexpr Vec3 operator+(Vec3 a, Vec3 b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
constexpr Vec3 operator-(Vec3 a, Vec3 b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
constexpr Vec3 operator*(double k, Vec3 a) { return {k * a.x, k * a.y, k * a.z}; }
constexpr double dot(Vec3 a, Vec3 b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
constexpr Vec3 cross(Vec3 a, Vec3 b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}
inline double norm(Vec3 a) { return std::sqrt(dot(a, a)); }
inline Vec3 normalized(Vec3 a) { return (1 / norm(a)) * a; }

/// Accurate at every angle, unlike the arc cosine of a dot product.
inline double angle_rad(Vec3 a, Vec3 b) { return std::atan2(norm(cross(a, b)), dot(a, b)); }

/// The unit vector of a place on the sky.
inline Vec3 direction(double ra_deg, double dec_deg) {
  const double ra = ra_deg * kRadPerDeg;
  const double dec = dec_deg * kRadPerDeg;
  return {std::cos(dec) * std::cos(ra), std::cos(dec) * std::sin(ra), std::sin(dec)};
}

}  // namespace starfold
