#include "starfold/core/camera.hpp"

#include <algorithm>

#include "starfold/core/error.hpp"

namespace starfold {
namespace {

/// The rays along the frame's edges, once round, with `steps` to each side.
std::vector<Vec3> outline(const Camera& camera, int steps) {
  std::vector<Vec3> rays(4 * steps);
  for (int i = 0; i < steps; ++i) {
    const double part = 1.0 * i / steps;
    const auto ray = [&](double across, double down) {
      return camera.ray({across * camera.width - 0.5, down * camera.height - 0.5});
    };
    rays[i] = ray(part, 0);
    rays[steps + i] = ray(1, part);
    rays[2 * steps + i] = ray(1 - part, 1);
    rays[3 * steps + i] = ray(0, 1 - part);
  }
  return rays;
}

void check_curve(FieldCurve curve, std::string_view name) {
  for (const double r2 : {0.25, 0.5, 0.75, 1.0}) {
    if (!std::isfinite(curve.at(r2)) || curve.at(r2) <= 0) {
      throw InputError("the camera's ", name, " is not positive all over the frame");
    }
  }
}

void check_pieces(const FoldPieces& pieces, const Camera& camera) {
  const auto tiles = [](int side, int modulus, int piece, int count) {
    return modulus > 0 && piece > 0 && piece % modulus == 0 && count == (side - 1) / piece + 1;
  };
  if (!tiles(camera.width, pieces.modulus_x, pieces.piece_width, pieces.errors.width()) ||
      !tiles(camera.height, pieces.modulus_y, pieces.piece_height, pieces.errors.height())) {
    throw InputError("the camera's ", pieces.errors.width(), " x ", pieces.errors.height(),
                     " pieces of ", pieces.piece_width, " x ", pieces.piece_height,
                     " pixels do not tile its frame in multiples of the moduli ", pieces.modulus_x,
                     " and ", pieces.modulus_y);
  }
  for (const PieceError& piece : pieces.errors.pixels()) {
    const bool sound = std::abs(piece.shift_x_px) <= pieces.modulus_x &&
                       std::abs(piece.shift_y_px) <= pieces.modulus_y && piece.gain >= 0 &&
                       piece.sigma_px >= 0 && std::isfinite(piece.gain + piece.sigma_px);
    if (!sound) {
      throw InputError("a piece of the camera's fold of ", pieces.modulus_x,
                       " is shifted by more than that, or has a gain or sigma that is negative or "
                       "not finite");
    }
  }
}

}  // namespace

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

Camera Camera::through(const Lens& lens, int width, int height, double fov_deg) {
  Camera camera = from_fov(width, height, fov_deg);
  camera.lens = lens;
  if (lens.is_ideal()) return camera;
  // The field narrows as the focal length grows, so halving the range of its logarithm finds it.
  double shortest = width / 100.0;
  double longest = 100 * std::max<double>(camera.focal_px, width);
  while (longest / shortest > 1 + 1e-14) {
    camera.focal_px = std::sqrt(shortest * longest);
    (camera.fov_deg() > fov_deg ? shortest : longest) = camera.focal_px;
  }
  if (std::abs(camera.fov_deg() / fov_deg - 1) > 1e-6) {
    throw InputError("this lens cannot see a field of ", fov_deg,
                     " degrees: its distortion turns back before that");
  }
  return camera;
}

double Camera::fov_deg() const {
  if (lens.is_ideal()) return 2 * std::atan(width / 2.0 / focal_px) / kRadPerDeg;
  const auto off_axis = [this](double x) { return angle_rad(ray({x, centre().y}), {0, 0, 1}); };
  return (off_axis(-0.5) + off_axis(width - 0.5)) / kRadPerDeg;
}

double Camera::half_diagonal_rad() const {
  if (lens.is_ideal()) return std::atan(std::hypot(width, height) / 2 / focal_px);
  double nearest = 1;
  for (const double x : {-0.5, width - 0.5}) {
    for (const double y : {-0.5, height - 0.5}) nearest = std::min(nearest, ray({x, y}).z);
  }
  return std::acos(nearest);
}

double Camera::sky_share() const {
  if (lens.is_ideal()) {
    const auto half_sine = [this](int side) { return side / std::hypot(side, 2 * focal_px); };
    return std::asin(half_sine(width) * half_sine(height)) / kPi;
  }
  // A fan of spherical triangles about the boresight (Van Oosterom and Strackee 1983).
  const std::vector<Vec3> rays = outline(*this, 8);
  double solid_angle = 0;
  for (std::size_t i = 0; i < rays.size(); ++i) {
    const Vec3 a = rays[i];
    const Vec3 b = rays[(i + 1) % rays.size()];
    solid_angle += 2 * std::atan2(cross(a, b).z, 1 + a.z + b.z + dot(a, b));
  }
  return std::abs(solid_angle) / (4 * kPi);
}

void check_camera(const Camera& camera) {
  check_image_size(camera.width, camera.height);
  if (!std::isfinite(camera.focal_px) || camera.focal_px <= 0) {
    throw InputError("the camera's focal length is ", camera.focal_px, " pixels; give one above 0");
  }
  if (camera.blur_px && (!std::isfinite(*camera.blur_px) || *camera.blur_px <= 0)) {
    throw InputError("the camera's blur is ", *camera.blur_px, " pixels; give one above 0");
  }
  const auto check_size = [](double value, std::string_view name, double most) {
    if (value >= 0 && value <= most) return;
    throw InputError("the camera's ", name, " is ", value, "; give 0 to ", most);
  };
  check_size(camera.scatter_px, "scatter in pixels", 100);
  check_size(camera.blur_scatter, "scatter of the blur", 1);
  check_size(camera.flux_scatter, "scatter of fluxes", 2);
  check_size(camera.saturation, "saturation", 1e30);
  check_curve(camera.softening, "blur");
  check_curve(camera.response, "response");
  for (const Image<float>& pattern : camera.fixed_patterns) {
    if (!std::ranges::all_of(pattern.pixels(), [](float v) { return std::isfinite(v); })) {
      throw InputError("the camera's fixed pattern has a value that is not finite");
    }
  }
  for (const FoldPieces& pieces : camera.pieces) check_pieces(pieces, camera);
}

}  // namespace starfold
