#include "stars/plate.hpp"

#include <Eigen/SVD>
#include <cmath>
#include <numeric>

namespace starfold::recovery {
namespace {

// Stands for "any attitude" in the filter: wide against what three stars leave open, and yet
// narrow enough for double precision.
constexpr double kBroadRotationRad = 0.05;
// Of all rotations, in rad^3.
constexpr double kRotationVolume = 8 * kPi * kPi;

template <class State>
double inner(const State& a, const State& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

Vec3 to_vec3(const Eigen::Vector3d& v) { return {v.x(), v.y(), v.z()}; }

}  // namespace

Vec3 Plate::ray(Pixel p) const {
  const double seen2 = (p.x * p.x + p.y * p.y) / (focal_px * focal_px);
  double stretch = 1;
  // Each step gains a factor of twice the bend, which is under a fifth.
  for (int step = 0; step < 8 && distortion != 0; ++step) {
    stretch = std::max(0.5, 1 + distortion * seen2 / (stretch * stretch));
  }
  return normalized({p.x, p.y, focal_px * stretch});
}

Rotation solve_wahba(const Plate& plate, std::span<const Sighting> sightings) {
  Eigen::Matrix3d profile = Eigen::Matrix3d::Zero();
  for (const Sighting& star : sightings) {
    const Vec3 ray = 1 / (star.sigma_px * star.sigma_px) * plate.ray(star.seen);
    profile += Eigen::Vector3d(ray.x, ray.y, ray.z) *
               Eigen::RowVector3d(star.icrs.x, star.icrs.y, star.icrs.z);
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
  Vec3 turn;
  if (prior.rotation_sigma_rad) {
    turn = axis_angle_rad(prior.mean.rotation * about.rotation.inverse());
  } else {
    log_prior_ratio_ =
        1.5 * std::log(2 * kPi * kBroadRotationRad * kBroadRotationRad) - std::log(kRotationVolume);
  }
  mean_ = {turn.x, turn.y, turn.z, std::log(prior.mean.focal_px / about.focal_px),
           prior.mean.distortion - about.distortion};
  const double turn_sigma = prior.rotation_sigma_rad.value_or(kBroadRotationRad);
  const State sigmas{turn_sigma, turn_sigma, turn_sigma, prior.focal_sigma, prior.distortion_sigma};
  for (std::size_t i = 0; i < sigmas.size(); ++i) covariance_[i][i] = sigmas[i] * sigmas[i];
}

std::array<PlateFit::State, 2> PlateFit::slopes(Pixel seen) const {
  const double f = about_.focal_px;
  const double u = seen.x / f;
  const double w = seen.y / f;
  const double r2 = u * u + w * w;
  // The distortion stretches a step along the radius three times as much as one across it.
  const double k = about_.distortion;
  const double across = f * (1 + k * r2);
  const double along = 2 * k * f;
  return {State{-(across + along) * u * w, across * (1 + u * u) + along * u * u, -seen.y, seen.x,
                seen.x * r2},
          State{-across * (1 + w * w) - along * w * w, (across + along) * u * w, seen.x, seen.y,
                seen.y * r2}};
}

PlateFit::State PlateFit::spread(const State& slope) const {
  State result;
  for (std::size_t i = 0; i < result.size(); ++i) result[i] = inner(covariance_[i], slope);
  return result;
}

PlateFit::Expectation PlateFit::expect(Pixel seen, double sigma_px) const {
  const auto [of_x, of_y] = slopes(seen);
  const State spread_x = spread(of_x);
  const double variance = sigma_px * sigma_px;
  return {{seen.x - inner(of_x, mean_), seen.y - inner(of_y, mean_)},
          inner(of_x, spread_x) + variance,
          inner(of_y, spread_x),
          inner(of_y, spread(of_y)) + variance};
}

double PlateFit::add(Pixel seen, Pixel predicted, double sigma_px) {
  const std::array offsets{seen.x - predicted.x, seen.y - predicted.y};
  const std::array<State, 2> both = slopes(seen);
  double chi2 = 0;
  double determinant = 1;
  for (int axis = 0; axis < 2; ++axis) {
    const State gain = spread(both[axis]);
    const double variance = inner(both[axis], gain) + sigma_px * sigma_px;
    const double surprise = offsets[axis] - inner(both[axis], mean_);
    for (std::size_t i = 0; i < gain.size(); ++i) {
      const double share = gain[i] / variance;
      mean_[i] += share * surprise;
      for (std::size_t j = 0; j < gain.size(); ++j) covariance_[i][j] -= share * gain[j];
    }
    chi2 += surprise * surprise / variance;
    determinant *= variance;
  }
  return -chi2 / 2 - std::log(2 * kPi * std::sqrt(determinant));
}

Plate PlateFit::plate() const {
  return {rotation_about({mean_[0], mean_[1], mean_[2]}) * about_.rotation,
          about_.focal_px * std::exp(mean_[3]), about_.distortion + mean_[4]};
}

std::array<double, 9> PlateFit::covariance_rad2() const {
  std::array<double, 9> result{};
  for (int i = 0; i < 9; ++i) {
    result[i] = (covariance_[i / 3][i % 3] + covariance_[i % 3][i / 3]) / 2;
  }
  return result;
}

}  // namespace starfold::recovery
