#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "blur.hpp"
#include "pull.hpp"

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

  /// Calls `visit` with the index into cells() of each bucket that a stamp reaches.
  template <class Visit>
  void for_each_bucket(const Stamp& stamp, const Visit& visit) const {
    for (int row = 0; row < stamp.y.taps; ++row) {
      const int start = height_.residue(stamp.y.first + row) * stride_ + kLanes;
      for (int i = 0; i < stamp.x.taps; ++i) visit(start + width_.residue(stamp.x.first + i));
    }
  }

 private:
  template <class LightOfRow>
  void add_lanes(const Stamp& stamp, int tap, const LightOfRow& light_of_row);
  Pulls trail_pulls(const Stamp& stamp, const Torus& weights) const;

  Modulus width_;
  Modulus height_;
  int stride_;
  std::vector<float> cells_;
};

}  // namespace starfold::recovery::guided
