#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "sky.hpp"
#include "starfold/core/image.hpp"
#include "starfold/model/scene.hpp"

namespace starfold::model {

/// A frame cut into pieces of one plane's size. Those of the last row and column may be smaller.
struct Tiling {
  int width = 0;
  int height = 0;
  int plane_width = 0;
  int plane_height = 0;

  int columns() const { return (width + plane_width - 1) / plane_width; }
  int rows() const { return (height + plane_height - 1) / plane_height; }
  int pieces() const { return columns() * rows(); }
  int piece_width(int column) const { return std::min(plane_width, width - column * plane_width); }
  int piece_height(int row) const { return std::min(plane_height, height - row * plane_height); }
};

/// How far the scene folds the frame for this modulus before the ADC.
Tiling tiling_of(const Scene& scene, int modulus);

/// The scene's mirrors or lenses, or null if it has neither.
const ElementArray* elements_of(const Scene& scene);

struct Piece {
  double gain = 1;  ///< The share of its light that goes on towards the focal plane.
  Pixel shift;
  double blur_px = 0;
};

/// Lays the pieces of the frame on one focal plane.
struct Optics {
  Tiling tiling;
  Blur blur = Blur::kGaussian;
  double seam_px = 0;
  double widest_blur_px = 0;
  std::vector<Piece> pieces;  ///< Row by row.
  double lens_blur_px = 0;    ///< In the frame's middle, before any piece's defocus.
  Falloff falloff;

  /// A plain lens: one piece, which is the whole frame.
  static Optics unfolded(const Scene& scene);
  /// The scene's optics for one fold, after the splitter, with errors from the instrument seed.
  static Optics of_fold(const Scene& scene, int fold);

  /// The plane under one electron in every pixel of the frame.
  Image<double> flat_field() const;
  /// The pieces' mean gain over the frame's area.
  double mean_gain() const;
  void add_sources(std::span<const Source> sources, double share, Image<double>& plane) const;
  /// Adds a frame to the plane by the pieces' gains alone.
  void add_frame(const Image<double>& frame, double share, Image<double>& plane) const;
};

}  // namespace starfold::model
