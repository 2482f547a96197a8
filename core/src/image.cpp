#include "starfold/core/image.hpp"

#include "starfold/core/error.hpp"
#include "starfold/core/limits.hpp"

namespace starfold {

void check_image_size(std::int64_t width, std::int64_t height) {
  if (width < 1 || height < 1) {
    throw InputError("an image of ", width, " x ", height,
                     " pixels is empty; both sides must be at least 1");
  }
  if (width > limits::kImageSide || height > limits::kImageSide ||
      static_cast<std::size_t>(width * height) > limits::kImagePixels) {
    throw InputError("an image of ", width, " x ", height, " pixels is past the limit of ",
                     limits::kImageSide, " a side and ", limits::kImagePixels,
                     " in all; crop or bin it");
  }
}

}  // namespace starfold
