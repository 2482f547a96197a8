#pragma once

#include <cstdint>
#include <vector>

#include "starfold/cosim/instrument.hpp"

// Images of any numbers through a core that takes unsigned integers.
namespace starfold::cosim {

/// Each pixel of an image stands for `offset` + `step` x a count from 0 to 65535.
struct Scaling {
  double offset = 0;
  double step = 1;
  bool exact = true;  ///< Or else each pixel is rounded, by up to half a step.

  /// No scaling for 16-bit integers, an exact one where an offset or thirds (the mean of three
  /// colours) are enough, and otherwise the image's range spread over all counts.
  static Scaling for_image(const Image<double>& image);

  Image<std::uint32_t> counts(const Image<double>& image) const;
  /// Turns a fold of counts back into the units of the image, which had this size.
  Fold restore(Fold buckets, int width, int height) const;
};

/// The plane of a sensor that feeds all `folds` folds.
model::Plane whole_plane(Image<std::uint32_t> counts, std::size_t folds);

struct FoldedImage {
  std::vector<Fold> folds;
  std::vector<Mismatch> mismatches;
  Statistics statistics;
  /// More than one if a sum would not fit a bucket: each pass then takes some of the pixels' bits.
  int passes = 1;
};

/// The exact sums of 16-bit counts, by the RTL. Throws InputError if conditioned sums overflow.
FoldedImage fold_image(Image<std::uint32_t> counts, const Setup& setup,
                       const Options& options = {});

}  // namespace starfold::cosim
