#include "starfold/io/picture.hpp"

#include <png.h>
#include <stb_easy_font.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "report/render.hpp"
#include "starfold/core/internal/median.hpp"
#include "starfold/io/file.hpp"

namespace starfold::io {
namespace {

constexpr std::size_t kSamples = 20000;  // enough to place the background well within its noise
constexpr double kKneeSigmas = 4;        // the stretch is linear up to here, then logarithmic
constexpr double kMostKnees = 30;        // in a noisy image, brighter stars are all white
constexpr double kKneeOfClean = 1e-3;    // of the peak, in an image without noise
constexpr Colour kNeutral = {238, 240, 243};
constexpr Colour kMore = {200, 30, 45};
constexpr Colour kLess = {25, 95, 200};
constexpr int kSmallestPng = 600;  // a smaller frame is enlarged, to leave room for its marks

Colour blend(Colour from, Colour to, double share) {
  for (int i = 0; i < 3; ++i) from[i] = std::lround(from[i] + share * (to[i] - from[i]));
  return from;
}

Image<double> shrink(const Image<double>& image, int step, Shading shading) {
  Image<double> small((image.width() + step - 1) / step, (image.height() + step - 1) / step);
  for (int y = 0; y < image.height(); ++y) {
    for (int x = 0; x < image.width(); ++x) {
      const double value = std::isfinite(image(x, y)) ? image(x, y) : 0;
      double& kept = small(x / step, y / step);
      const bool stronger =
          shading == Shading::kSky ? value > kept : std::abs(value) > std::abs(kept);
      if (stronger || (x % step == 0 && y % step == 0)) kept = value;
    }
  }
  return small;
}

/// Less a smooth background, whose vignetting or glow would otherwise take up most of the shades.
Image<double> flattened(Image<double> image) {
  constexpr int kBlock = 32;  // far wider than a star, far narrower than vignetting
  if (std::min(image.width(), image.height()) < 4 * kBlock) return image;
  Image<double> levels(image.width() / kBlock, image.height() / kBlock);
  std::vector<double> block(kBlock * kBlock);
  for (int row = 0; row < levels.height(); ++row) {
    for (int column = 0; column < levels.width(); ++column) {
      for (int i = 0; i < kBlock * kBlock; ++i) {
        const double value = image(column * kBlock + i % kBlock, row * kBlock + i / kBlock);
        block[i] = std::isfinite(value) ? value : 0;
      }
      levels(column, row) = median_of(block);
    }
  }
  // The first of the two blocks to blend, and the share of the other.
  const auto between = [](int pixel, int blocks) {
    const double at = (pixel + 0.5) / kBlock - 0.5;
    const int first = std::clamp(static_cast<int>(at), 0, blocks - 2);
    return std::pair(first, at - first);
  };
  for (int y = 0; y < image.height(); ++y) {
    const auto [j, down] = between(y, levels.height());
    for (int x = 0; x < image.width(); ++x) {
      const auto [i, right] = between(x, levels.width());
      image(x, y) -= std::lerp(std::lerp(levels(i, j), levels(i + 1, j), right),
                               std::lerp(levels(i, j + 1), levels(i + 1, j + 1), right), down);
    }
  }
  return image;
}

void shade_sky(std::span<const double> values, Rendering& out) {
  std::vector<double> sample;
  const std::size_t stride = values.size() / kSamples | 1;
  for (std::size_t i = 0; i < values.size(); i += stride) sample.push_back(values[i]);
  const double background = median_of(sample);
  for (double& value : sample) value -= background;
  const double sigma = noise_of(sample);
  const double peak = std::ranges::max(values) - background;
  const double knee = sigma > 0 ? kKneeSigmas * sigma : kKneeOfClean * peak;
  out.low = background - sigma;
  out.high = background + (sigma > 0 ? std::clamp(peak, 2 * knee, kMostKnees * knee) : peak);
  if (!(knee > 0)) return;  // flat, and so black
  const double top = std::asinh((out.high - out.low) / knee);
  std::ranges::transform(values, out.colours.pixels().begin(), [&](double value) {
    // Few shades pack into a much smaller file, and the eye sees no more.
    constexpr double kShades = 31;
    const double share = std::clamp(std::asinh((value - out.low) / knee) / top, 0.0, 1.0);
    return blend({0, 0, 0}, {255, 255, 255}, std::round(share * kShades) / kShades);
  });
}

void shade_difference(std::span<const double> values, Rendering& out) {
  for (const double value : values) out.high = std::max(out.high, std::abs(value));
  out.low = 0 - out.high;
  std::ranges::transform(values, out.colours.pixels().begin(), [&](double value) {
    constexpr double kFaintest = 0.15;  // so that the smallest difference still shows
    if (value == 0) return kNeutral;
    return blend(kNeutral, value > 0 ? kMore : kLess,
                 std::lerp(kFaintest, 1.0, std::abs(value) / out.high));
  });
}

/// Draws on a picture, in units of `pen` pixels.
class Canvas {
 public:
  Canvas(Image<Colour>& colours, int pen) : colours_(colours), pen_(pen) {}

  void outline(double x, double y, Mark::Kind kind) {
    const double radius = kRadius * pen_;
    const int reach = static_cast<int>(2 * radius);
    for (int row = static_cast<int>(y) - reach; row <= y + reach; ++row) {
      for (int column = static_cast<int>(x) - reach; column <= x + reach; ++column) {
        const double dx = std::abs(column - x);
        const double dy = std::abs(row - y);
        double distance = std::hypot(dx, dy);
        if (kind == Mark::Kind::kTrue) distance = std::max(dx, dy) - 2 * pen_;
        if (kind == Mark::Kind::kDetected) distance = (dx + dy) / std::sqrt(2) + 2 * pen_;
        paint(column, row, style_of(kind).colour, 0.5 + 0.7 * pen_ - std::abs(distance - radius));
      }
    }
  }

  /// Writes beside the mark at (x, y), on the side that has room. Returns the text's right end.
  int label(double x, double y, std::string text, Colour colour) {
    std::erase_if(text, [](unsigned char letter) { return letter < ' ' || letter > '~'; });
    struct Corner {
      float x, y, z;
      std::uint32_t colour;
    };
    constexpr int kCornersPerLetter = 64;
    std::vector<Corner> corners(kCornersPerLetter * (text.size() + 1));
    const int strokes = stb_easy_font_print(0, 0, text.data(), nullptr, corners.data(),
                                            corners.size() * sizeof(Corner));
    const int width = stb_easy_font_width(text.data()) * pen_;
    const int gap = (kRadius + 5) * pen_;
    const int left =
        static_cast<int>(x + gap + width < colours_.width() ? x + gap : x - gap - width);
    const int top = static_cast<int>(y) - 3 * pen_;
    for (int stroke = 0; stroke < strokes; ++stroke) {
      const Corner& first = corners[4 * stroke];
      const Corner& last = corners[4 * stroke + 2];
      for (int row = first.y * pen_; row < last.y * pen_; ++row) {
        for (int column = first.x * pen_; column < last.x * pen_; ++column) {
          paint(left + column, top + row, colour, 1);
        }
      }
    }
    return left + width;
  }

  static constexpr int kRadius = 9;

 private:
  void paint(int x, int y, Colour colour, double cover) {
    if (cover <= 0 || x < 0 || y < 0 || x >= colours_.width() || y >= colours_.height()) return;
    colours_(x, y) = blend(colours_(x, y), colour, std::min(cover, 1.0));
  }

  Image<Colour>& colours_;
  int pen_;
};

}  // namespace

MarkStyle style_of(Mark::Kind kind) {
  if (kind == Mark::Kind::kTrue) return {"true", {90, 170, 255}};
  if (kind == Mark::Kind::kDetected) return {"recovered", {255, 170, 50}};
  return {"identified", {60, 225, 130}};
}

Rendering render(const Image<double>& image, Shading shading, int longest_side) {
  check_image_size(image.width(), image.height());
  Rendering out;
  out.step = (std::max(image.width(), image.height()) + longest_side - 1) / longest_side;
  const Image<double> small = shrink(image, out.step, shading);
  out.colours = Image<Colour>(small.width(), small.height());
  (shading == Shading::kSky ? shade_sky : shade_difference)(small.pixels(), out);
  return out;
}

std::string encode_png(const Image<Colour>& colours) {
  png_image png{};
  png.version = PNG_IMAGE_VERSION;
  png.width = colours.width();
  png.height = colours.height();
  png.format = PNG_FORMAT_RGB;
  const void* samples = colours.pixels().data();
  std::vector<std::uint8_t> greys;
  if (std::ranges::all_of(colours.pixels(),
                          [](Colour c) { return c[0] == c[1] && c[1] == c[2]; })) {
    for (const Colour& colour : colours.pixels()) greys.push_back(colour[0]);
    png.format = PNG_FORMAT_GRAY;
    samples = greys.data();
  }
  png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(png);
  std::string bytes(size, '\0');
  if (png_image_write_to_memory(&png, bytes.data(), &size, 0, samples, 0, nullptr) == 0) {
    throw std::runtime_error(png.message);
  }
  bytes.resize(size);
  return bytes;
}

void write_marked_png(const std::string& path, const Image<double>& image,
                      const std::vector<Mark>& marks) {
  constexpr int kLargestPng = 8192;
  constexpr int kPixelsPerPen = 1300;
  const Rendering plain = render(flattened(image), Shading::kSky, kLargestPng);
  const int longest = std::max(plain.colours.width(), plain.colours.height());
  const int zoom = (kSmallestPng + longest - 1) / longest;
  const int pen = longest / kPixelsPerPen + 1;
  const int frame_height = plain.colours.height() * zoom;
  const int key_height = 4 * Canvas::kRadius * pen;

  // The key goes under the frame, so that the frame's pixels keep their places.
  Image<Colour> colours(plain.colours.width() * zoom, frame_height + key_height, {24, 28, 36});
  for (int y = 0; y < frame_height; ++y) {
    for (int x = 0; x < colours.width(); ++x) colours(x, y) = plain.colours(x / zoom, y / zoom);
  }
  Canvas canvas(colours, pen);
  const auto place = [&](double at) { return (at + 0.5) * zoom / plain.step - 0.5; };
  for (const Mark& mark : marks) {
    if (!is_on(mark, image)) continue;
    canvas.outline(place(mark.x), place(mark.y), mark.kind);
    canvas.label(place(mark.x), place(mark.y), mark.label, style_of(mark.kind).colour);
  }
  int right = 0;
  for (const Mark::Kind kind : kMarkKinds) {
    if (std::ranges::count(marks, kind, &Mark::kind) == 0) continue;
    const int x = right + key_height * 2 / 3;
    const int y = frame_height + key_height / 2;
    canvas.outline(x, y, kind);
    right = canvas.label(x, y, std::string(style_of(kind).name), style_of(kind).colour);
  }
  write_file(path, encode_png(colours));
}

}  // namespace starfold::io
