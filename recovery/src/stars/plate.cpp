#include "stars/plate.hpp"

#include <Eigen/SVD>
#include <algorithm>
#include <cmath>

namespace starfold::recovery {
namespace {

// Stands for "any attitude" in the filter: wide against what three stars leave open, and yet
// narrow enough for double precision.
constexpr double kBroadRotationRad = 0.05;
// Of all rotations, in rad^3.
constexpr double kRotationVolume = 8 * kPi * kPi;

Vec3 to_vec3(const Eigen::Vector3d& v) { return {v.x(), v.y(), v.z()}; }

}  // namespace

PlateStar::PlateStar(const Camera& camera, Pixel place)
    : seen(place), ray(camera.ray({camera.centre().x + place.x, camera.centre().y + place.y})) {
  constexpr double kStepRad = 1e-7;
  constexpr std::array<Vec3, 3> kAxes{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  const Pixel here = place_of(camera, ray);
  for (int i = 0; i < 3; ++i) {
    const Pixel moved = place_of(camera, ray + kStepRad * cross(kAxes[i], ray));
    slopes[0][i] = (moved.x - here.x) / kStepRad;
    slopes[1][i] = (moved.y - here.y) / kStepRad;
  }
  const double aspect = camera.lens.terms().aspect;
  const double corner = std::hypot(camera.width, camera.height * aspect) / 2;
  const auto [x, y] = place;
  const double u = x / corner;
  const double w = y * aspect / corner;
  const double r2 = u * u + w * w;
  std::ranges::copy(Bends{x, x * r2, 0, y * aspect, x * u, x * w, corner * r2, 0},
                    slopes[0].begin() + 3);
  std::ranges::copy(Bends{y, y * r2, y, 0, y * u, y * w, 0, corner * r2 / aspect},
                    slopes[1].begin() + 3);
}

Pixel PlateStar::unbent(const Plate& plate) const {
  Pixel place = seen;
  for (int i = 0; i < kBends; ++i) {
    place.x -= plate.bends[i] * slopes[0][3 + i];
    place.y -= plate.bends[i] * slopes[1][3 + i];
  }
  return place;
}

Rotation solve_wahba(std::span<const Vec3> rays, std::span<const Vec3> icrs) {
  Eigen::Matrix3d profile = Eigen::Matrix3d::Zero();
  for (std::size_t i = 0; i < rays.size(); ++i) {
    profile += Eigen::Vector3d(rays[i].x, rays[i].y, rays[i].z) *
               Eigen::RowVector3d(icrs[i].x, icrs[i].y, icrs[i].z);
  }
  const Eigen::JacobiSVD<Eigen::Matrix3d, Eigen::NoQRPreconditioner> svd(
      profile, Eigen::ComputeFullU | Eigen::ComputeFullV);
  // Taking each third axis as the cross product of the first two rules out a reflection.
  const auto axes = [](const Eigen::Matrix3d& m) {
    const Vec3 first = to_vec3(m.col(0));
    const Vec3 second = to_vec3(m.col(1));
    return Rotation{first, second, cross(first, second)};
  };
  return axes(svd.matrixU()).inverse() * axes(svd.matrixV());
}

double PlateFit::Expectation::log_density(Pixel predicted) const {
  const double dx = predicted.x - place.x;
  const double dy = predicted.y - place.y;
  const double determinant = xx * yy - xy * xy;
  const double chi2 = (yy * dx * dx - 2 * xy * dx * dy + xx * dy * dy) / determinant;
  return -chi2 / 2 - std::log(2 * kPi * std::sqrt(determinant));
}

PlateFit::PlateFit(const PlatePrior& prior, const Plate& about) : about_(about) {
  if (prior.rotation_sigma_rad) {
    const Vec3 turn = axis_angle_rad(prior.rotation * about.rotation.inverse());
    mean_ = {turn.x, turn.y, turn.z};
  } else {
    log_prior_ratio_ =
        1.5 * std::log(2 * kPi * kBroadRotationRad * kBroadRotationRad) - std::log(kRotationVolume);
  }
  for (int i = 0; i < kBends; ++i) {
    if (prior.bend_sigmas[i] > 0) size_ = 3 + i + 1;
  }
  for (int i = 0; i < size_; ++i) {
    const double sigma =
        i < 3 ? prior.rotation_sigma_rad.value_or(kBroadRotationRad) : prior.bend_sigmas[i - 3];
    covariance_[i].fill(0);
    covariance_[i][i] = sigma * sigma;
  }
}

inline PlateState PlateFit::slope(const PlateStar& star, int axis) const {
  PlateState result = star.slopes[axis];
  result[2] *= 1 - about_.bends[kScale];  // a roll moves the unbent place
  return result;
}

inline double PlateFit::inner(const PlateState& a, const PlateState& b) const {
  double sum = 0;
  for (int i = 0; i < size_; ++i) sum += a[i] * b[i];
  return sum;
}

inline PlateState PlateFit::spread(const PlateState& slope) const {
  PlateState result;
  for (int i = 0; i < size_; ++i) result[i] = inner(covariance_[i], slope);
  return result;
}

PlateFit::Expectation PlateFit::expect(const PlateStar& star, double sigma_px) const {
  const PlateState of_x = slope(star, 0);
  const PlateState of_y = slope(star, 1);
  const PlateState spread_x = spread(of_x);
  const double variance = sigma_px * sigma_px;
  return {{star.seen.x - inner(of_x, mean_), star.seen.y - inner(of_y, mean_)},
          inner(of_x, spread_x) + variance,
          inner(of_y, spread_x),
          inner(of_y, spread(of_y)) + variance};
}

double PlateFit::add(const PlateStar& star, Pixel predicted, double sigma_px) {
  const std::array offsets{star.seen.x - predicted.x, star.seen.y - predicted.y};
  double chi2 = 0;
  double determinant = 1;
  for (int axis = 0; axis < 2; ++axis) {
    const PlateState along = slope(star, axis);
    const PlateState gain = spread(along);
    const double variance = inner(along, gain) + sigma_px * sigma_px;
    const double surprise = offsets[axis] - inner(along, mean_);
    for (int i = 0; i < size_; ++i) {
      const double share = gain[i] / variance;
      mean_[i] += share * surprise;
      for (int j = 0; j < size_; ++j) covariance_[i][j] -= share * gain[j];
    }
    chi2 += surprise * surprise / variance;
    determinant *= variance;
  }
  return -chi2 / 2 - std::log(2 * kPi * std::sqrt(determinant));
}

Plate PlateFit::plate() const {
  Plate plate{rotation_about({mean_[0], mean_[1], mean_[2]}) * about_.rotation};
  std::copy(mean_.begin() + 3, mean_.end(), plate.bends.begin());
  return plate;
}

}  // namespace starfold::recovery
