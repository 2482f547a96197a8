// stb_image is not used: it lacks the run lengths that ImageMagick writes by default, and loses the
// four last colours of an OS/2 palette, which are the stars.
#include <algorithm>
#include <array>

#include "binary.hpp"
#include "image/decoders.hpp"

namespace starfold::io {
namespace {

constexpr std::int64_t kFileHeaderBytes = 14;
constexpr std::int64_t kOs2HeaderBytes = 12;
constexpr std::int64_t kMasksAt = 54;  // within the longer headers, or just after the usual one

// The values of the header's compression field.
constexpr int kPlain = 0;
constexpr int kRunLengths8 = 1;
constexpr int kBitFields = 3;

template <class T>
T field(std::string_view bytes, std::int64_t at) {
  if (at + std::int64_t{sizeof(T)} > std::ssize(bytes)) throw damaged("BMP", "it ends too soon");
  return load<T>(&bytes[at], std::endian::little);
}

struct Header {
  std::int64_t width = 0;
  std::int64_t height = 0;
  bool top_first = false;
  int bits = 0;
  std::int64_t compression = kPlain;
  std::int64_t raster_at = 0;
  std::vector<double> palette;           // grey values, for up to 8 bits
  std::array<std::uint32_t, 3> masks{};  // of red, green and blue, for more

  std::int64_t row_bytes() const { return (width * bits + 31) / 32 * 4; }
  int row(std::int64_t stored) const { return top_first ? stored : height - 1 - stored; }

  double colour(std::size_t index) const {
    if (index >= palette.size()) throw damaged("BMP", "a colour is not in its palette");
    return palette[index];
  }
};

Header read_header(std::string_view bytes) {
  const std::int64_t header_bytes = field<std::uint32_t>(bytes, kFileHeaderBytes);
  const bool os2 = header_bytes == kOs2HeaderBytes;
  const std::int64_t rows = os2 ? field<std::uint16_t>(bytes, 20) : field<std::int32_t>(bytes, 22);
  Header header;
  header.width = os2 ? field<std::uint16_t>(bytes, 18) : field<std::int32_t>(bytes, 18);
  header.height = std::abs(rows);
  header.top_first = rows < 0;
  header.bits = field<std::uint16_t>(bytes, os2 ? 24 : 28);
  header.compression = os2 ? kPlain : field<std::uint32_t>(bytes, 30);
  header.raster_at = field<std::uint32_t>(bytes, 10);

  if (header.bits <= 8) {
    const int entry_bytes = os2 ? 3 : 4;
    const std::int64_t first = kFileHeaderBytes + header_bytes;
    const std::int64_t end = std::min(header.raster_at, first + (entry_bytes << header.bits));
    for (std::int64_t at = first; at + entry_bytes <= end; at += entry_bytes) {
      header.palette.push_back(grey(3, [&](int i) { return field<std::uint8_t>(bytes, at + i); }));
    }
  } else if (header.compression == kBitFields) {
    for (int i = 0; i < 3; ++i) header.masks[i] = field<std::uint32_t>(bytes, kMasksAt + 4 * i);
  } else {
    header.masks = header.bits == 16 ? std::array{0x7C00U, 0x03E0U, 0x001FU}
                                     : std::array{0xFF0000U, 0x00FF00U, 0x0000FFU};
  }
  return header;
}

/// Each colour is scaled to 0 to 255, so that fields of 5, 6 and 5 bits weigh the same.
double masked_colour(const Header& header, const char* pixel) {
  std::array<char, 4> padded{};
  std::copy_n(pixel, header.bits / 8, padded.begin());
  const auto word = load<std::uint32_t>(padded.data(), std::endian::little);
  return grey(3, [&](int i) {
    return header.masks[i] == 0 ? 0 : 255.0 * (word & header.masks[i]) / header.masks[i];
  });
}

Image<double> decode_rows(std::string_view bytes, const Header& header) {
  // Some writers leave out the padding of the last row.
  const std::int64_t last_row_at = header.raster_at + header.row_bytes() * (header.height - 1);
  if (last_row_at + (header.width * header.bits + 7) / 8 > std::ssize(bytes)) {
    throw damaged("BMP", "too few bytes for its size");
  }
  Image<double> image(header.width, header.height);
  for (int y = 0; y < header.height; ++y) {
    const char* row = &bytes[header.raster_at + y * header.row_bytes()];
    for (int x = 0; x < header.width; ++x) {
      image(x, header.row(y)) = header.bits <= 8 ? header.colour(packed_sample(row, x, header.bits))
                                                 : masked_colour(header, row + x * header.bits / 8);
    }
  }
  return image;
}

/// Pairs of a count and a colour. After a count of zero comes a code, or a number of plain pixels.
Image<double> decode_runs(std::string_view bytes, const Header& header) {
  constexpr int kEndOfRow = 0;
  constexpr int kEndOfImage = 1;
  constexpr int kJump = 2;
  Image<double> image(header.width, header.height, header.colour(0));
  std::int64_t at = header.raster_at;
  std::int64_t x = 0;
  std::int64_t y = 0;
  const auto next = [&] { return field<std::uint8_t>(bytes, at++); };
  const auto put = [&](int index) {
    if (x < header.width) image(x++, header.row(y)) = header.colour(index);  // or else padding
  };
  while (y < header.height) {
    const int count = next();
    const int value = next();
    if (count > 0) {
      for (int i = 0; i < count; ++i) put(value);
    } else if (value == kEndOfImage) {
      break;
    } else if (value == kEndOfRow) {
      x = 0;
      ++y;
    } else if (value == kJump) {
      x += next();
      y += next();
    } else {
      for (int i = 0; i < value; ++i) put(next());
      at += value % 2;
    }
  }
  return image;
}

}  // namespace

Image<double> decode_bmp(std::string_view bytes) {
  const Header header = read_header(bytes);
  check_plausible(header.width, header.height, bytes);
  if (header.compression == kRunLengths8 && header.bits == 8) return decode_runs(bytes, header);
  constexpr std::array kDepths = {1, 2, 4, 8, 16, 24, 32};
  if ((header.compression != kPlain && header.compression != kBitFields) ||
      std::ranges::count(kDepths, header.bits) == 0) {
    throw InputError("the BMP is of a rare kind; save it without compression, or as PNG");
  }
  return decode_rows(bytes, header);
}

}  // namespace starfold::io
