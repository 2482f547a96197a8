#include "objective.hpp"

#include <algorithm>
#include <cmath>

#include "starfold/core/error.hpp"

namespace starfold::model {
namespace {

// Taking the displacement off again and again settles wherever the distortion is less than twofold
// and has not turned back. This many rounds allow a slope of 0.1 to 1.9.
constexpr int kMostRounds = 300;
constexpr double kSettledRadii = 1e-13;
// The lens must be sound this far out, in half frames, since light spills in from beyond the edge.
constexpr double kSoundTo = 1.02;

/// In focal lengths.
double radius_at(Projection projection, double angle_rad) {
  if (projection == Projection::kEquidistant) return angle_rad;
  if (projection == Projection::kEquisolid) return 2 * std::sin(angle_rad / 2);
  if (projection == Projection::kStereographic) return 2 * std::tan(angle_rad / 2);
  return std::tan(angle_rad);
}

/// Not a number if no ray lands so far out.
double angle_at(Projection projection, double radius) {
  if (projection == Projection::kEquidistant) return radius;
  if (projection == Projection::kEquisolid) return 2 * std::asin(radius / 2);
  if (projection == Projection::kStereographic) return 2 * std::atan(radius / 2);
  return std::atan(radius);
}

bool is_pinhole(Scene::AsBuilt built) {
  built.focal_error = built.vignetting = 0;
  built.corner_blur = 1;
  return built == Scene::AsBuilt();
}

}  // namespace

Objective::Objective(const Scene& scene)
    : built_(scene.as_built),
      middle_{(scene.sensor.width - 1) / 2.0, (scene.sensor.height - 1) / 2.0},
      corner_px_(std::hypot(scene.sensor.width, scene.sensor.height) / 2),
      focal_px_(scene.sensor.width / 2.0 /
                radius_at(built_.projection, scene.sensor.fov_deg * kRadPerDeg / 2) *
                (1 + built_.focal_error)),
      pinhole_(is_pinhole(built_)) {
  if (pinhole_) {
    field_radius_rad_ = std::atan(corner_px_ / focal_px_);
    return;
  }
  const auto ray = [&](double across, double down) {
    const auto found = trace_back(
        {middle_.x + across * scene.sensor.width / 2, middle_.y + down * scene.sensor.height / 2});
    if (found && found->z > 0) return *found;
    throw InputError(
        "this lens puts no sky in the frame's corners; bring camera.distortion, "
        "camera.distortion_4 or the optical centre nearer to 0, or lower sensor.fov_deg");
  };
  constexpr double kNudge = 1e-4;
  const Vec3 boresight = ray(0, 0);
  const Vec3 row = ray(kNudge, 0) - ray(-kNudge, 0);
  const Vec3 along_row = normalized(row - dot(row, boresight) * boresight);
  from_axis_ = {along_row, cross(boresight, along_row), boresight};
  for (const double across : {-kSoundTo, kSoundTo}) {
    for (const double down : {-kSoundTo, kSoundTo}) {
      field_radius_rad_ = std::max(field_radius_rad_, angle_rad(ray(across, down), boresight));
    }
  }
}

Pixel Objective::displacement(Pixel ideal) const {
  const double square = ideal.x * ideal.x + ideal.y * ideal.y;
  const double outwards = built_.distortion * square + built_.distortion_4 * square * square +
                          2 * (built_.decentring_x * ideal.x + built_.decentring_y * ideal.y);
  return {outwards * ideal.x + square * built_.decentring_x,
          outwards * ideal.y + square * built_.decentring_y};
}

Pixel Objective::place_of(Vec3 direction) const {
  if (pinhole_) {
    const double scale = focal_px_ / direction.z;
    return {middle_.x + scale * direction.x, middle_.y + scale * direction.y};
  }
  const Vec3 ray = from_axis_.inverse() * direction;
  const double sine = std::sqrt(ray.x * ray.x + ray.y * ray.y);
  const double radius_px = focal_px_ * radius_at(built_.projection, std::atan2(sine, ray.z));
  const double stretch = sine > 0 ? radius_px / corner_px_ / sine : 0;
  const Pixel ideal{stretch * ray.x, stretch * ray.y};
  const Pixel moved = displacement(ideal);
  const double right_px = corner_px_ * (ideal.x + moved.x);
  const double down_px = corner_px_ * (ideal.y + moved.y);
  return {middle_.x + built_.centre_x_px + right_px + built_.skew * down_px,
          middle_.y + built_.centre_y_px + down_px / built_.aspect};
}

std::optional<Vec3> Objective::trace_back(Pixel place) const {
  const double down_px = (place.y - middle_.y - built_.centre_y_px) * built_.aspect;
  const double right_px = place.x - middle_.x - built_.centre_x_px - built_.skew * down_px;
  const Pixel seen{right_px / corner_px_, down_px / corner_px_};
  Pixel ideal = seen;
  for (int round = 0; round < kMostRounds; ++round) {
    const Pixel moved = displacement(ideal);
    const Pixel next{seen.x - moved.x, seen.y - moved.y};
    const bool settled = std::abs(next.x - ideal.x) + std::abs(next.y - ideal.y) < kSettledRadii;
    ideal = next;
    if (!settled) continue;
    const double radius = std::sqrt(ideal.x * ideal.x + ideal.y * ideal.y);
    if (radius == 0) return Vec3{0, 0, 1};
    const double angle = angle_at(built_.projection, radius * corner_px_ / focal_px_);
    const double shrink = std::sin(angle) / radius;
    return Vec3{shrink * ideal.x, shrink * ideal.y, std::cos(angle)};
  }
  return std::nullopt;
}

Vec3 Objective::direction_of(Pixel place) const {
  if (pinhole_) return normalized({place.x - middle_.x, place.y - middle_.y, focal_px_});
  // A place that no ray reaches is off the sensor, and looks backwards so that it is left out.
  return from_axis_ * trace_back(place).value_or(Vec3{0, 0, -1});
}

LensTerms Objective::terms() const {
  const double corner = corner_px_ / focal_px_;
  return {.projection = built_.projection,
          .aspect = built_.aspect,
          .skew = built_.skew,
          .axis = {built_.centre_x_px / focal_px_, built_.centre_y_px / focal_px_},
          .radial = {built_.distortion / std::pow(corner, 2),
                     built_.distortion_4 / std::pow(corner, 4)},
          .decentring = {built_.decentring_y / corner, built_.decentring_x / corner}};
}

}  // namespace starfold::model
