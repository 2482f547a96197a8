#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "device/device.hpp"
#include "starfold/cosim/build.hpp"

// Between values, one in each 32-bit word, and the beats of a stream.
namespace starfold::cosim {

/// Of a run of beats: `tuser` of its first and `tlast` of its last. No other beat has either.
struct Marks {
  bool user = false;
  bool last = false;
};

/// A stream of packets, seen as video.
inline constexpr VideoFormat kWords{.pixels_per_clock = 1, .pixel_bits = 32};

constexpr std::uint32_t full_scale(int bits) { return (std::uint64_t{1} << bits) - 1; }

constexpr std::size_t beats_of(std::size_t pixels, VideoFormat format) {
  return (pixels + format.pixels_per_clock - 1) / format.pixels_per_clock;
}

/// The bits of the port: those of the pixels, and what fills them up to whole bytes.
constexpr std::uint64_t port_mask(VideoFormat format) {
  const int bytes = (format.pixels_per_clock * format.pixel_bits + 7) / 8;
  return ~std::uint64_t{0} >> (kMaxBeatBits - 8 * bytes);
}

/// What fills the bits that hold no pixel. Ones show up a core that does not ignore them.
enum class Spare { kZeros, kOnes };

/// There must be a pixel.
inline void append_beats(std::span<const std::uint32_t> pixels, Marks marks, VideoFormat format,
                         Spare spare, std::vector<Beat>& beats) {
  const std::size_t first = beats.size();
  const std::uint64_t blank = spare == Spare::kOnes ? port_mask(format) : 0;
  beats.resize(first + beats_of(pixels.size(), format), Beat{.data = blank});
  const std::uint32_t mask = full_scale(format.pixel_bits);
  const std::uint32_t blank_pixel = spare == Spare::kOnes ? mask : 0;
  for (int lane = 0; lane < format.pixels_per_clock; ++lane) {
    Beat* beat = &beats[first];
    for (std::size_t x = lane; x < pixels.size(); x += format.pixels_per_clock, ++beat) {
      beat->data ^= std::uint64_t{(pixels[x] & mask) ^ blank_pixel} << (lane * format.pixel_bits);
    }
  }
  beats[first].user = marks.user;
  beats.back().last = marks.last;
}

inline void append_pixels(const Beat& beat, VideoFormat format,
                          std::vector<std::uint32_t>& pixels) {
  for (int lane = 0; lane < format.pixels_per_clock; ++lane) {
    pixels.push_back(beat.data >> (lane * format.pixel_bits) & full_scale(format.pixel_bits));
  }
}

}  // namespace starfold::cosim
