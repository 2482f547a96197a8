#include "sketch/sketch_job.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "starfold/core/crt.hpp"
#include "starfold/core/error.hpp"
#include "starfold/sketch/hashes.hpp"
#include "starfold_sketch.h"

namespace starfold::cosim {
namespace {

// A vector is cut into lines of about this many values, since a frame's sides are limited.
constexpr std::size_t kLineValues = 8192;

/// The signal in lines of `width`, after `padding` zeros. Zeros also fill the last line.
Image<std::uint32_t> to_frame(std::span<const double> signal, std::size_t width,
                              std::size_t padding) {
  const std::size_t height = (padding + signal.size() + width - 1) / width;
  check_image_size(width, height);
  Image<std::uint32_t> frame(width, height);
  for (std::size_t i = 0; i < signal.size(); ++i) {
    const double value = signal[i];
    if (value != std::trunc(value) || value < std::numeric_limits<std::int32_t>::min() ||
        value > std::numeric_limits<std::int32_t>::max()) {
      throw InputError("the RTL takes 32-bit integers, but value ", i, " of the signal is ", value,
                       "; scale and round the signal, or use --engine reference");
    }
    frame.pixels()[padding + i] = static_cast<std::int32_t>(value);
  }
  return frame;
}

std::int64_t floor_divide(std::int64_t value, std::int64_t divisor) {
  return (value - residue(value, divisor)) / divisor;
}

/// Modulo q, the digits of h are h, h / q and h / q^2, rounded down. So a symbol is a weighted sum
/// of those three, and each of them moves by a constant, or by one more when it gets a carry.
/// The CRT code is the case in which the last two weigh nothing.
SketchJob::Layer cell_layer(const CellHash& hash, std::size_t layer,
                            const std::array<std::int64_t, 2>& radices) {
  const std::int64_t alphabet = hash.alphabets[layer];
  const std::int64_t area = std::int64_t{hash.cell_width} * hash.cell_height;
  const std::int64_t point = hash.reed_solomon ? layer + 1 : 0;
  const auto address = [&](std::int64_t h, int low_carry, int high_carry) {
    const std::int64_t symbol = h + point * (floor_divide(h, radices[0]) + low_carry) +
                                point * point * (floor_divide(h, radices[1]) + high_carry);
    return residue(symbol, alphabet) * area;
  };
  SketchJob::Layer result{{{STARFOLD_REG_SYMBOL_MODULUS, alphabet * area},
                           {STARFOLD_REG_SYMBOL_START, address(hash.offset, 0, 0)}},
                          alphabet * area};
  for (int wraps = 0; wraps < 8; ++wraps) {
    const std::int64_t step = hash.multiplier - (wraps & 1) * hash.prime;
    result.settings.push_back(
        {STARFOLD_REG_SYMBOL_STEP(wraps), address(step, wraps >> 1 & 1, wraps >> 2)});
  }
  return result;
}

SketchJob cells_job(const SketchSpec& spec, std::span<const double> signal) {
  const CellHash hash = cell_hash(spec);
  SketchJob job;
  int first_column = hash.shift_x;
  if (spec.height() == 1 && hash.cell_height == 1) {
    // Lines of whole cells keep the cells' numbers.
    const std::size_t cells =
        std::clamp<std::size_t>(kLineValues / hash.cell_width, 1, hash.cells_across);
    job.frame = to_frame(signal, cells * hash.cell_width, hash.shift_x);
    first_column = 0;
  } else {
    job.frame = to_frame(signal, spec.width(), 0);
  }

  job.settings = {{STARFOLD_REG_SKETCH_SCHEME, STARFOLD_SKETCH_SCHEME_CELLS},
                  {STARFOLD_REG_CELL_WIDTH, hash.cell_width},
                  {STARFOLD_REG_CELL_AREA, std::int64_t{hash.cell_width} * hash.cell_height},
                  {STARFOLD_REG_CELL_FIRST_COLUMN, first_column},
                  {STARFOLD_REG_CELL_FIRST_ROW, std::int64_t{hash.shift_y} * hash.cell_width},
                  {STARFOLD_REG_HASH_PRIME, hash.prime},
                  {STARFOLD_REG_HASH_START, hash.offset},
                  {STARFOLD_REG_HASH_STEP, hash.multiplier}};
  // Any radix from the prime up gives a top digit of zero, and the prime fits the register.
  const std::int64_t q = hash.alphabets.front();
  const std::array<std::int64_t, 2> radices{q, std::min(q * q, hash.prime)};
  for (unsigned n = 0; n < radices.size(); ++n) {
    job.settings.insert(
        job.settings.end(),
        {{STARFOLD_REG_CARRY_MODULUS(n), radices[n]},
         {STARFOLD_REG_CARRY_START(n), hash.offset % radices[n]},
         {STARFOLD_REG_CARRY_STEP(n, 0U), hash.multiplier % radices[n]},
         {STARFOLD_REG_CARRY_STEP(n, 1U), residue(hash.multiplier - hash.prime, radices[n])}});
  }
  for (std::size_t layer = 0; layer < hash.alphabets.size(); ++layer) {
    job.layers.push_back(cell_layer(hash, layer, radices));
  }
  return job;
}

SketchJob count_sketch_job(const SketchSpec& spec, std::span<const double> signal) {
  const CountSketchHash hash = count_sketch_hash(spec);
  SketchJob job;
  job.frame = to_frame(signal, std::min(signal.size(), kLineValues), 0);
  job.settings = {{STARFOLD_REG_SKETCH_SCHEME, STARFOLD_SKETCH_SCHEME_COUNT}};
  for (const auto& [constant, linear, square] : hash.coefficients) {
    constexpr std::int64_t kPrime = CountSketchHash::kPrime;
    job.layers.push_back({{{STARFOLD_REG_COUNT_MASK, hash.buckets - 1},
                           {STARFOLD_REG_COUNT_START, constant},
                           {STARFOLD_REG_COUNT_STEP, (std::int64_t{linear} + square) % kPrime},
                           {STARFOLD_REG_COUNT_BEND, 2 * std::int64_t{square} % kPrime}},
                          hash.buckets});
  }
  return job;
}

}  // namespace

SketchJob make_sketch_job(const SketchSpec& spec, std::span<const double> signal) {
  const bool cells = spec.scheme == Scheme::kCellsCrt || spec.scheme == Scheme::kCellsRs;
  if (!cells && spec.scheme != Scheme::kCountSketch) {
    throw InputError("there is RTL for cells-crt, cells-rs and count-sketch, but not for ",
                     scheme_name(spec.scheme), "; use --engine reference");
  }
  if (spec.dct_block != 0) throw InputError("the RTL has no DCT; use --engine reference");
  if (signal.size() != spec.length()) {
    throw InputError("the signal has ", signal.size(), " values, but the sketch is of ",
                     spec.length());
  }
  return cells ? cells_job(spec, signal) : count_sketch_job(spec, signal);
}

}  // namespace starfold::cosim
