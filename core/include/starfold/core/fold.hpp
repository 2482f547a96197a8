#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "starfold/core/image.hpp"
#include "starfold/core/vec3.hpp"

namespace starfold {

/// A folded image. Its width and height are its moduli in x and y.
using Fold = Image<double>;

/// The folds of one frame, and all else that a solver may know of it.
struct FoldSet {
  int image_width = 0;
  int image_height = 0;
  std::vector<Fold> folds;

  std::optional<double> fov_deg;       ///< Full horizontal field of view.
  std::optional<double> psf_sigma_px;  ///< A hint: the blur's standard deviation.
  std::optional<double> zero_point;    ///< A hint: counts of a magnitude-0 star in one fold.
  std::optional<int> wrap_bits;        ///< Set if the buckets are sums modulo 2^wrap_bits.
  bool conditioned = false;  ///< The background was removed and dark pixels zeroed beforehand.
  /// The camera's barycentric velocity, on ICRS axes. With it, aberration is taken out.
  std::optional<Vec3> velocity_km_s = {};
  /// The camera's turn during the exposure, about its own axes, if a gyro gave it.
  std::optional<Vec3> turn_deg = {};
  /// The focal length at this frame over that of the solver's camera, as a drift has left it.
  double focal_scale = 1;

  /// The number of buckets in all folds.
  std::size_t measurements() const;
};

/// Adds an image of any pixel type into a fold.
template <class T>
void fold_into(Fold& sums, const Image<T>& image) {
  for (int y = 0; y < image.height(); ++y) {
    double* buckets = &sums(0, y % sums.height());
    for (int start = 0; start < image.width(); start += sums.width()) {
      const T* piece = &image(start, y);
      const int length =
          image.width() - start < sums.width() ? image.width() - start : sums.width();
      for (int x = 0; x < length; ++x) buckets[x] += piece[x];
    }
  }
}

/// z[y mod modulus_y][x mod modulus_x] += image[y][x].
Fold fold(const Image<double>& image, int modulus_x, int modulus_y);

/// One square fold for each modulus, without hints.
FoldSet fold(const Image<double>& image, std::span<const int> moduli);

/// How many of the coordinates 0 .. side - 1 have this residue. A bucket sums the product of
/// its coverage in x and in y, which is why a flat sky folds to a stepped pedestal.
constexpr int coverage(int side, int modulus, int residue) {
  return side / modulus + (residue < side % modulus ? 1 : 0);
}

/// The pixels of the frame that bucket (x, y) of one of these folds sums.
inline int coverage(const FoldSet& folds, const Fold& fold, int x, int y) {
  return coverage(folds.image_width, fold.width(), x) *
         coverage(folds.image_height, fold.height(), y);
}

/// The folds less the light that is the same in every pixel, at its median level, which each bucket
/// holds in proportion to its coverage. Conditioned folds have none, and come back as they are.
std::vector<Fold> without_pedestal(const FoldSet& folds);

/// Throws InputError unless there are 1 to limits::kFolds moduli, each at least 2, and folds of
/// a size within the limits.
void check_moduli(std::span<const int> moduli);

/// Whether the moduli single out every pixel of the frame: they must be pairwise coprime, and their
/// product must cover both sides.
bool is_decodable(std::span<const int> moduli, int width, int height);
bool is_decodable(const FoldSet& folds);

/// Throws InputError, saying why, if they do not.
void check_decodable(std::span<const int> moduli, int width, int height);
void check_decodable(const FoldSet& folds);

/// Throws InputError if there is no fold, a bucket is not finite or a hint is out of range.
void check_folds(const FoldSet& folds);

}  // namespace starfold
