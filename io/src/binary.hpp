#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>

namespace starfold::io {

/// The value stored at `bytes`, which need not be aligned.
template <class T>
T load(const char* bytes, std::endian order) {
  std::array<char, sizeof(T)> raw{};
  std::memcpy(raw.data(), bytes, sizeof(T));
  if (order != std::endian::native) std::ranges::reverse(raw);
  return std::bit_cast<T>(raw);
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
SampleLoader sample_loader(const SampleType& type);

}  // namespace starfold::io
