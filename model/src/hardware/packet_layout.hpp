#pragma once

#include <cstdint>

// The core's packets, spelled out from docs/rtl.md and not taken from the C header, so that each
// checks the other.
namespace starfold::model {

// The header word.
inline constexpr std::uint32_t kHeaderTag = 0x5346U << 16 | 1U << 12;
inline constexpr std::uint32_t kModeMask = 0xFFF;
inline constexpr std::uint32_t kBitsMask = 0x3F;
inline constexpr std::uint32_t kSaturateBit = 1U << 6;
inline constexpr std::uint32_t kConditionBit = 1U << 7;

// The status word.
inline constexpr std::uint32_t kFramingFaults = 0xF;
inline constexpr std::uint32_t kOverflowBit = 1U << 4;

/// In the header, a fold that is in use; in the status, one that overflowed.
constexpr std::uint32_t fold_bit(int fold) { return 1U << (8 + fold); }

constexpr std::uint32_t xy_word(int x, int y) { return x | static_cast<std::uint32_t>(y) << 16; }
constexpr int x_of(std::uint32_t word) { return static_cast<int>(word & 0xFFFF); }
constexpr int y_of(std::uint32_t word) { return static_cast<int>(word >> 16); }

}  // namespace starfold::model
