#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

#include "starfold/io/picture.hpp"

namespace starfold::io {

using Colour = std::array<std::uint8_t, 3>;

struct Rendering {
  Image<Colour> colours;
  int step = 1;    ///< Each of its pixels stands for step x step of the image's.
  double low = 0;  ///< The values at the two ends of the shading.
  double high = 0;
};

/// An image with more than `longest_side` pixels a side is shrunk; each block then shows its
/// strongest pixel, so that no star and no fault is lost.
Rendering render(const Image<double>& image, Shading shading, int longest_side);

std::string encode_png(const Image<Colour>& colours);

struct MarkStyle {
  std::string_view name;
  Colour colour;
};

inline constexpr std::array kMarkKinds = {Mark::Kind::kTrue, Mark::Kind::kDetected,
                                          Mark::Kind::kIdentified};

MarkStyle style_of(Mark::Kind kind);

/// Whether the mark is on the image, or within a pixel of it; false for NaN.
inline bool is_on(const Mark& mark, const Image<double>& image) {
  return mark.x > -1.5 && mark.y > -1.5 && mark.x < image.width() + 0.5 &&
         mark.y < image.height() + 0.5;
}

}  // namespace starfold::io
