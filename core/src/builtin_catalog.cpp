#include <cstdint>

#include "starfold/core/catalog.hpp"

// The assembler takes the file in at once; as a C++ array it would take a minute to compile.
asm(".pushsection .rodata\n"
    ".global starfold_sky_begin, starfold_sky_end\n"
    ".hidden starfold_sky_begin, starfold_sky_end\n"
    "starfold_sky_begin: .incbin \"" STARFOLD_SKY_FILE
    "\"\n"
    "starfold_sky_end:\n"
    ".popsection");
extern "C" const unsigned char starfold_sky_begin[];
extern "C" const unsigned char starfold_sky_end[];

namespace starfold {
namespace {

// The record is laid out in core/data/README.md.
constexpr int kRecordBytes = 12;
constexpr int kRaBits = 26;
constexpr int kDecBits = 25;
constexpr double kStepsPerDeg = 1e5;
constexpr std::int16_t kUnknownMotion = -32768;

std::uint64_t little_endian(const unsigned char* bytes, int count) {
  std::uint64_t value = 0;
  for (int i = count - 1; i >= 0; --i) value = value << 8 | bytes[i];
  return value;
}

float motion_mas_yr(const unsigned char* bytes) {
  const auto value = static_cast<std::int16_t>(little_endian(bytes, 2));
  return value == kUnknownMotion ? std::numeric_limits<float>::quiet_NaN() : value;
}

Star unpack(const unsigned char* record) {
  const std::uint64_t word = little_endian(record, 8);
  const auto field = [word](int first, int bits) {
    return static_cast<double>(word >> first & ((std::uint64_t{1} << bits) - 1));
  };
  return {field(0, kRaBits) / kStepsPerDeg,
          (field(kRaBits, kDecBits) - 90 * kStepsPerDeg) / kStepsPerDeg,
          static_cast<float>((field(kRaBits + kDecBits, 13) - 200) / 100),
          motion_mas_yr(record + 8), motion_mas_yr(record + 10)};
}

}  // namespace

Catalog builtin_catalog() {
  const std::uintptr_t bytes = reinterpret_cast<std::uintptr_t>(starfold_sky_end) -
                               reinterpret_cast<std::uintptr_t>(starfold_sky_begin);
  Catalog stars;
  stars.reserve(bytes / kRecordBytes);
  for (std::size_t at = 0; at < bytes; at += kRecordBytes) {
    stars.push_back(unpack(starfold_sky_begin + at));
  }
  return stars;
}

}  // namespace starfold
