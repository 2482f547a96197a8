#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>

namespace starfold::io {

/// The value stored at `bytes`, which need not be aligned.
template <class T>
T load(const char* bytes, std::endian order) {
  std::array<char, sizeof(T)> raw{};
  std::memcpy(raw.data(), bytes, sizeof(T));
  if (order != std::endian::native) std::ranges::reverse(raw);
  return std::bit_cast<T>(raw);
}

template <class T>
double load_as_double(const char* bytes, std::endian order) {
  return static_cast<double>(load<T>(bytes, order));
}

/// IEEE 754's 16-bit float: a sign, 5 bits of exponent and 10 of fraction.
inline double load_half(const char* bytes, std::endian order) {
  const auto bits = load<std::uint16_t>(bytes, order);
  const int exponent = bits >> 10 & 0x1F;
  const int fraction = bits & 0x3FF;
  if (exponent == 0x1F) return std::numeric_limits<double>::quiet_NaN();  // or infinite: as blank
  const double size =
      exponent == 0 ? std::ldexp(fraction, -24) : std::ldexp(fraction + 0x400, exponent - 25);
  return (bits & 0x8000) != 0 ? -size : size;
}

/// How a file stores one number.
struct SampleType {
  enum class Kind { kUnsigned, kSigned, kFloat };
  Kind kind = Kind::kUnsigned;
  int bytes = 1;
  std::endian order = std::endian::native;
};

using SampleLoader = double (*)(const char* bytes, std::endian order);

/// Null unless the type is an integer of 1, 2, 4 or 8 bytes or an IEEE float of 2, 4 or 8.
inline SampleLoader sample_loader(const SampleType& type) {
  // By kind, then by the logarithm of the size.
  static constexpr SampleLoader kLoaders[3][4] = {
      {load_as_double<std::uint8_t>, load_as_double<std::uint16_t>, load_as_double<std::uint32_t>,
       load_as_double<std::uint64_t>},
      {load_as_double<std::int8_t>, load_as_double<std::int16_t>, load_as_double<std::int32_t>,
       load_as_double<std::int64_t>},
      {nullptr, load_half, load_as_double<float>, load_as_double<double>}};
  const auto bytes = static_cast<unsigned>(type.bytes);
  if (bytes > 8 || !std::has_single_bit(bytes)) return nullptr;
  return kLoaders[static_cast<int>(type.kind)][std::countr_zero(bytes)];
}

}  // namespace starfold::io
