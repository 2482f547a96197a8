#pragma once

#include <cstdint>

#include "starfold/model/core_reference.hpp"
#include "starfold_regs.h"

namespace starfold::cosim {

/// The value of MODE, which a packet's header repeats.
inline std::uint32_t mode_word(const model::CoreSettings& settings) {
  std::uint32_t mode = settings.bits << STARFOLD_MODE_BITS_SHIFT;
  if (settings.saturate) mode |= STARFOLD_MODE_SATURATE;
  if (settings.condition) mode |= STARFOLD_MODE_CONDITION;
  for (const auto& channel : settings.channels) {
    mode |= 1U << (STARFOLD_MODE_FOLDS_SHIFT + channel.fold);
  }
  return mode;
}

/// The place of the frame number in a packet, and in a star list.
inline constexpr std::size_t kFrameNumberWord = 1;

}  // namespace starfold::cosim
