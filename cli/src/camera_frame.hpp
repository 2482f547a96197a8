#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "starfold/core/fold.hpp"
#include "starfold/io/image_file.hpp"
#include "starfold/model/conditioner.hpp"

// The host's part in folding a real camera's frame.
namespace starfold::cli {

/// Reads an image, warns if it has blank pixels, and takes off the dark frame if one is named.
io::ImageFile read_frame(const std::string& path, const std::optional<std::string>& dark_path = {});

void warn_of_blanks(const io::ImageFile& frame, const std::string& path);

/// Throws InputError if their sizes differ.
void subtract_dark(Image<double>& image, const Image<double>& dark);

/// What the user gave, or else what the file says. Throws InputError if there is neither.
double field_of_view_deg(std::optional<double> given, std::optional<double> from_file);

/// Up to four coprime moduli of at most 256, with at least 50 times fewer buckets than pixels
/// wherever moduli that cover the frame allow it.
std::vector<int> choose_moduli(int width, int height);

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
