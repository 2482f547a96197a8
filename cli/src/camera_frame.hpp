#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "starfold/core/fold.hpp"
#include "starfold/io/image_file.hpp"
#include "starfold/model/conditioner.hpp"

// The host's part in folding a real camera's frame.
namespace starfold::cli {

/// The pixels of the file at `path`, with a warning if some were blank.
Image<double> pixels_of(io::ImageFile file, const std::string& path);

/// Up to four coprime moduli of at most 256, with at least 50 times fewer buckets than pixels
/// wherever moduli that cover the frame allow it.
std::vector<int> choose_moduli(int width, int height);

/// Reads the dark frame and takes it off `image`. Throws InputError if their sizes differ.
void subtract_dark(Image<double>& image, const std::string& dark_path);

struct ConditionedFrame {
  Image<std::uint16_t> pixels;  ///< The conditioner's input: the image, shifted and scaled.
  double gain = 1;              ///< Counts of `pixels`, and of `folds`, for one of the image.
  model::ConditionerSettings settings;
  FoldSet folds;  ///< By the bit-exact model; without a field of view.
};

/// Scales the image to 16 bits, sets the conditioner so that no more pixels are lit than these
/// moduli can carry, conditions it and folds it.
ConditionedFrame condition_frame(const Image<double>& image, std::span<const int> moduli);

}  // namespace starfold::cli
