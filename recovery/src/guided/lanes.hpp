#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <cstring>

namespace starfold::recovery::guided {

/// Four floats at once. GCC and Clang map the type to SSE, NEON or plain code, so the solver
/// needs no vector library; a star's image is too narrow to gain from wider registers.
inline constexpr int kLanes = 4;
using Lanes = float __attribute__((vector_size(kLanes * sizeof(float))));

inline Lanes load(const float* from) {
  Lanes lanes;
  std::memcpy(&lanes, from, sizeof lanes);
  return lanes;
}
inline void store(float* to, Lanes lanes) { std::memcpy(to, &lanes, sizeof lanes); }
inline float total(Lanes lanes) { return (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]); }
/// Whether a comparison of lanes holds in any of them.
inline bool any(decltype(Lanes{} > Lanes{}) holds) {
  const auto halves = std::bit_cast<std::array<std::uint64_t, 2>>(holds);
  return (halves[0] | halves[1]) != 0;
}

/// std::floor without the library call that plain x86-64 makes of it.
inline int floor_to_int(double value) {
  const int truncated = static_cast<int>(value);
  return truncated - (value < truncated ? 1 : 0);
}
inline int round_to_int(double value) { return floor_to_int(value + 0.5); }

template <class T>
constexpr T square(T value) {
  return value * value;
}

}  // namespace starfold::recovery::guided
