#pragma once

#include <vector>

#include "background.hpp"
#include "starfold/core/camera.hpp"
#include "torus.hpp"

namespace starfold::recovery::guided {

/// The matched filter's output: the flux of the star that would best fit each place in a fold.
/// It has two cells to a pixel along each axis, as a sharp star falls between whole pixels.
struct FluxMap {
  /// `noise` is a first guess at the scatter of the fold's buckets.
  FluxMap(const Torus& fold, const Blur& blur, float noise);

  /// Raises each cell to the highest within `cells` of it, for stars whose places are in doubt.
  void dilate(int cells);

  /// The highest local maxima that are at least `sigmas` above the background, highest first.
  std::vector<Pixel> summits(float sigmas, std::size_t most) const;

  int width;  ///< In cells.
  int height;
  std::vector<float> flux;
  Background background;

 private:
  void sum_along_trail(const Blur& blur);
  void measure(Background guess);
};

}  // namespace starfold::recovery::guided
