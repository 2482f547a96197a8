#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "starfold/core/image.hpp"

/// The fixed-point ADUAF of rtl/aduaf, bit for bit. docs/rtl-blocks.md gives the method.
namespace starfold::model {

struct OnChipStar {
  static constexpr int kStepsPerPixel = 256;

  std::int32_t x_steps = 0;
  std::int32_t y_steps = 0;
  std::uint32_t mass = 0;  ///< Counts in its 3 x 3 cell of one fold, the corners at half weight.
  std::uint32_t mismatch = 0;  ///< How unlike its two cells are, from 0 to 512.

  double x_px() const { return static_cast<double>(x_steps) / kStepsPerPixel; }
  double y_px() const { return static_cast<double>(y_steps) / kStepsPerPixel; }
  bool operator==(const OnChipStar&) const = default;
};

struct StarList {
  std::uint32_t frame_number = 0;
  std::vector<OnChipStar> stars;    ///< Least mismatch first.
  std::uint32_t packet_status = 0;  ///< The status word of the packet that it was made from.
  bool searched = false;            ///< False if that packet was damaged, wrapped or lacked a fold.

  bool operator==(const StarList&) const = default;
};

/// Up to eight stars from two folds of a frame, least mismatch first.
std::vector<OnChipStar> onchip_aduaf(const Image<std::uint32_t>& first,
                                     const Image<std::uint32_t>& second, int frame_width,
                                     int frame_height, int bucket_bits = 32);

/// The words that the block sends for one whole packet of the core. Throws InputError if the
/// packet is malformed.
std::vector<std::uint32_t> onchip_star_list(std::span<const std::uint32_t> packet);

/// Throws InputError unless the words are one whole star list.
StarList parse_star_list(std::span<const std::uint32_t> words);

}  // namespace starfold::model
