#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <variant>

#include "starfold/core/fold.hpp"
#include "starfold/core/image.hpp"
#include "starfold/io/provenance.hpp"

namespace starfold::io {

/// A camera frame, and what its file says of it.
struct ImageFile {
  /// In the file's own counts, all finite. Colour is the mean of red, green and blue.
  Image<double> pixels;
  /// Across the width, if a FITS header or EXIF gives it.
  std::optional<double> fov_deg;
  std::size_t blanks = 0;  ///< Blank, NaN or infinite pixels; they now hold the median.
  std::optional<double> pixel_aspect = {};  ///< Height over width, if a FITS header gives it.
  std::optional<std::string> date = {};     ///< The FITS key DATE-OBS, as it is written.
};

/// Reads FITS, PNG, TIFF, JPEG, BMP, PGM, PPM or NumPy, told apart by content and gzipped or not.
/// Throws InputError, which names the path; a fold file is refused.
ImageFile read_image(const std::string& path);

/// For commands that take either a fold file or a plain image.
std::variant<FoldSet, ImageFile> read_folds_or_image(const std::string& path);

/// Loses nothing: 16-bit integers if every pixel is one, or else 64-bit floats.
void write_fits_image(const std::string& path, const Image<double>& image,
                      std::optional<double> fov_deg = {}, const Provenance& provenance = {});

}  // namespace starfold::io
