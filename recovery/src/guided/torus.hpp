#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "blur.hpp"

namespace starfold::recovery::guided {

/// Residues by multiplication (Lemire, Kaser and Kurz 2019), several times as fast as `%`.
class Modulus {
 public:
  explicit Modulus(int modulus)
      : modulus_(modulus),
        inverse_(UINT64_MAX / modulus + 1),
        lift_((kLowest / modulus + 1) * modulus) {}

  int value() const { return modulus_; }
  /// For any value above -kLowest.
  int residue(int value) const {
    const std::uint64_t fraction = inverse_ * static_cast<std::uint32_t>(value + lift_);
    return static_cast<int>((((fraction >> 32) + 1) * modulus_) >> 32);
  }

 private:
  static constexpr int kLowest = 1 << 12;
  int modulus_;
  std::uint64_t inverse_;
  int lift_;
};

/// One parameter's share of the normal equations of a weighted least-squares fit.
struct Pull {
  float gradient = 0;
  float curvature = 0;

  Pull& operator+=(Pull other) {
    gradient += other.gradient;
    curvature += other.curvature;
    return *this;
  }
};

/// What a residual says of a unit star's flux, position and (logarithm of) blur.
struct Pulls {
  Pull flux;
  Pull x;
  Pull y;
  Pull spread;

  Pulls& operator+=(const Pulls& other) {
    flux += other.flux;
    x += other.x;
    y += other.y;
    spread += other.spread;
    return *this;
  }
};

/// A fold whose edges meet. Each row repeats its first buckets after its last, so that kLanes
/// buckets can be read from any column.
class Torus {
 public:
  /// `buckets` is row-major.
  Torus(int width, int height, std::span<const float> buckets);

  int width() const { return width_.value(); }
  int height() const { return height_.value(); }
  const float* row(int y) const { return &cells_[y * stride_ + kLanes]; }
  /// The buckets alone, row-major.
  void copy_to(std::vector<float>& buckets) const;

  /// Buckets and padding, for work that treats each cell alike. Padding may hold anything.
  std::span<float> cells() { return cells_; }
  std::span<const float> cells() const { return cells_; }

  /// Adds a star whose stamp is in the pixels of the unfolded frame.
  void add(const Stamp& stamp, float flux);

  /// Correlates this residual with a stamp. `weights` are inverse variances, of the same shape.
  Pulls pulls(const Stamp& stamp, const Torus& weights) const;

 private:
  Modulus width_;
  Modulus height_;
  int stride_;
  std::vector<float> cells_;
};

}  // namespace starfold::recovery::guided
