#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <random>

#include "starfold/core/image.hpp"
#include "starfold/model/conditioner.hpp"
#include "starfold/model/core_reference.hpp"
#include "starfold_regs.h"

namespace starfold::bench {

using Pixels = Image<std::uint32_t>;

inline int between(std::mt19937& random, int low, int high) {
  return low + static_cast<int>(random() % (high - low + 1));
}

/// Adds a round star of about one pixel's radius.
inline void add_star(Pixels& frame, double x, double y, double peak) {
  for (int v = std::max(0, static_cast<int>(y) - 2); v < frame.height() && v < y + 3; ++v) {
    for (int u = std::max(0, static_cast<int>(x) - 2); u < frame.width() && u < x + 3; ++u) {
      frame(u, v) += std::lround(peak * std::exp(-1.5 * ((u - x) * (u - x) + (v - y) * (v - y))));
    }
  }
}

/// A sky of `level` with even noise up to `noise` above it, and stars, clipped to `full_scale`.
inline Pixels starry_frame(std::mt19937& random, int width, int height, int level, int noise,
                           int stars, std::uint32_t full_scale) {
  Pixels frame(width, height);
  for (std::uint32_t& pixel : frame.pixels()) pixel = level + between(random, 0, noise);
  for (int i = 0; i < stars; ++i) {
    const double x = between(random, 0, 16 * width) / 16.0 - 0.5;
    const double y = between(random, 0, 16 * height) / 16.0 - 0.5;
    add_star(frame, x, y, full_scale * std::exp2(between(random, -24, 8) / 4.0));
  }
  for (std::uint32_t& pixel : frame.pixels()) pixel = std::min(pixel, full_scale);
  return frame;
}

/// What the conditioner makes of a frame, in a build whose pixels reach `full_scale`.
inline Pixels conditioned(Pixels frame, const model::ConditionerSettings& settings,
                          std::uint32_t full_scale) {
  for (std::uint32_t& pixel : frame.pixels()) pixel = std::min(pixel, 0xFFFFU);
  frame = model::condition(frame.cast<std::uint16_t>(), settings).cast<std::uint32_t>();
  for (std::uint32_t& pixel : frame.pixels()) pixel = std::min(pixel, full_scale);
  return frame;
}

/// Writes the settings through anything with write(address, value).
template <class Port>
void configure(Port& port, const model::CoreSettings& settings) {
  std::uint32_t mode = settings.bits | (settings.saturate ? STARFOLD_MODE_SATURATE : 0) |
                       (settings.condition ? STARFOLD_MODE_CONDITION : 0);
  for (const auto& [fold, modulus_x, modulus_y] : settings.channels) {
    port.write(STARFOLD_REG_MODULI(fold), STARFOLD_XY(modulus_x, modulus_y));
    mode |= 1U << (STARFOLD_MODE_FOLDS_SHIFT + fold);
  }
  port.write(STARFOLD_REG_SIZE, STARFOLD_XY(settings.width, settings.height));
  port.write(STARFOLD_REG_COADD, settings.coadd);
  port.write(STARFOLD_REG_MODE, mode);
}

inline std::vector<std::uint32_t> expected_packet(const model::CoreSettings& settings,
                                                  const Pixels& frame, std::uint32_t number) {
  model::CoreReference reference(settings);
  reference.add(frame);
  return reference.packet(number);
}

}  // namespace starfold::bench
