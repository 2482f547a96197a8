// PGM and PPM, binary and plain.
#include <algorithm>
#include <charconv>

#include "image/decoders.hpp"
#include "parse_file.hpp"

namespace starfold::io {
namespace {

/// Takes the next number of a Netpbm header or plain raster off the front of `rest`.
std::int64_t take_number(std::string_view& rest) {
  while (!rest.empty() && std::string_view(" \t\r\n\v\f#").find(rest[0]) != rest.npos) {
    rest.remove_prefix(rest[0] == '#' ? std::min(rest.find_first_of("\r\n"), rest.size()) : 1);
  }
  std::uint32_t value = 0;
  const auto [end, error] = std::from_chars(rest.data(), rest.data() + rest.size(), value);
  if (error != std::errc()) throw damaged("PGM", "a number is missing");
  rest.remove_prefix(end - rest.data());
  return value;
}

/// One space ends the header. Some writers put more before their line feed, as Windows does. Those
/// are not pixels if the file is long enough without them.
std::string_view raster_of(std::string_view rest, std::size_t raster_bytes) {
  const std::size_t spare = rest.size() - raster_bytes;
  const std::size_t line_end = rest.find_first_not_of(" \t\r");
  const std::size_t start = line_end < spare && rest[line_end] == '\n' ? line_end + 1 : 1;
  const std::string_view raster = rest.substr(start, raster_bytes);
  // Text mode would have put a carriage return before every pixel of 10, too.
  if (rest.substr(0, start).ends_with("\r\n") && start < spare &&
      raster.find("\r\n") != raster.npos) {
    throw damaged("PGM", "it was written as text, not as binary");
  }
  return raster;
}

}  // namespace

Image<double> decode_netpbm(std::string_view bytes) {
  const bool plain = bytes[1] <= '3';
  const int channels = bytes[1] == '3' || bytes[1] == '6' ? 3 : 1;
  std::string_view rest = bytes.substr(2);
  const std::int64_t width = take_number(rest);
  const std::int64_t height = take_number(rest);
  const std::int64_t highest = take_number(rest);
  check_frame_size(width, height);
  if (highest < 1 || highest > UINT16_MAX) throw damaged("PGM", "its maximum value");
  const int sample_bytes = plain || highest > UINT8_MAX ? 2 : 1;  // plain: a space and a digit
  const std::int64_t row_bytes = width * channels * sample_bytes;
  if (std::ssize(rest) < row_bytes * height + (plain ? 0 : 1)) {
    throw damaged("PGM", "too few bytes for its size");
  }

  Image<double> image(width, height);
  if (plain) {
    for (double& pixel : image.pixels()) {
      pixel = grey(channels, [&rest](int) { return take_number(rest); });
    }
    return image;
  }
  const auto* raster =
      reinterpret_cast<const unsigned char*>(raster_of(rest, row_bytes * height).data());
  for (int y = 0; y < height; ++y) {
    fill_row(image, y, raster + y * row_bytes, channels, sample_bytes);
  }
  if (sample_bytes == 2 && std::ranges::max(image.pixels()) > highest) {
    throw InputError("the PGM has samples above its maximum value of ", highest,
                     "; write each with its high byte first, as the format requires");
  }
  return image;
}

}  // namespace starfold::io
