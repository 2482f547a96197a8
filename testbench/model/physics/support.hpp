#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

#include "starfold/model/simulator.hpp"

namespace starfold::model::test {

inline double total(const Image<double>& image) {
  return std::accumulate(image.pixels().begin(), image.pixels().end(), 0.0);
}

struct Moments {
  double mean = 0;
  double variance = 0;
};

inline Moments moments(std::span<const double> values) {
  const auto count = static_cast<double>(values.size());
  Moments result{std::accumulate(values.begin(), values.end(), 0.0) / count, 0};
  for (const double value : values) result.variance += std::pow(value - result.mean, 2) / count;
  return result;
}

/// The largest difference between `a` and `scale` times `b`.
inline double distance(const Image<double>& a, const Image<double>& b, double scale = 1) {
  double largest = a.size() == b.size() ? 0 : INFINITY;
  for (std::size_t i = 0; i < std::min(a.size(), b.size()); ++i) {
    largest = std::max(largest, std::abs(a.pixels()[i] - scale * b.pixels()[i]));
  }
  return largest;
}

/// The mean and variance of the light's place along x, or along y.
inline Moments spread(const Image<double>& image, bool along_y = false) {
  double first = 0;
  double second = 0;
  for (int y = 0; y < image.height(); ++y) {
    for (int x = 0; x < image.width(); ++x) {
      const double place = along_y ? y : x;
      first += place * image(x, y);
      second += place * place * image(x, y);
    }
  }
  const double mean = first / total(image);
  return {mean, second / total(image) - mean * mean};
}

inline const std::shared_ptr<const StarIndex>& real_sky() {
  static const auto sky = std::make_shared<const StarIndex>(builtin_catalog());
  return sky;
}

/// A small sensor, whose sides are no multiple of its moduli, looking at a fixed place.
inline Scene small_scene(Architecture architecture = Architecture::kIdeal) {
  Scene scene;
  scene.architecture = architecture;
  scene.sensor.width = 150;
  scene.sensor.height = 100;
  scene.moduli = {13, 16};
  scene.pointing = Pointing{83, -2, 30};
  return scene;
}

/// A catalogue of one star of magnitude 5, which lands on `place`.
inline Catalog star_at(const Scene& scene, Pixel place) {
  const Vec3 v = to_rotation(to_quaternion(*scene.pointing)).inverse() * scene.camera().ray(place);
  return {{std::atan2(v.y, v.x) / kRadPerDeg, std::asin(v.z) / kRadPerDeg, 5}};
}
inline constexpr double kStarE = 30'000;

}  // namespace starfold::model::test
