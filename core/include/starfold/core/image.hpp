#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace starfold {

/// Throws InputError unless both sides are positive and within limits.hpp.
void check_image_size(std::int64_t width, std::int64_t height);

/// A row-major grid. Pixel (x, y) is (column, row), and the first pixel's centre is (0, 0).
template <class T>
class Image {
 public:
  Image() = default;
  Image(int width, int height, T fill = T{}) : width_(width), height_(height) {
    check_image_size(width, height);
    pixels_.assign(static_cast<std::size_t>(width) * height, fill);
  }

  int width() const { return width_; }
  int height() const { return height_; }
  std::size_t size() const { return pixels_.size(); }

  T& operator()(int x, int y) { return pixels_[static_cast<std::size_t>(y) * width_ + x]; }
  const T& operator()(int x, int y) const {
    return pixels_[static_cast<std::size_t>(y) * width_ + x];
  }
  std::span<T> pixels() { return pixels_; }
  std::span<const T> pixels() const { return pixels_; }

  /// The same picture, each pixel converted with static_cast.
  template <class U>
  Image<U> cast() const {
    Image<U> result(width_, height_);
    for (std::size_t i = 0; i < size(); ++i) result.pixels()[i] = static_cast<U>(pixels_[i]);
    return result;
  }

  bool operator==(const Image&) const = default;

 private:
  int width_ = 0;
  int height_ = 0;
  std::vector<T> pixels_;
};

}  // namespace starfold
