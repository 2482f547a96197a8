#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "starfold/sketch/sketch.hpp"

/// The hashes that logic can follow at one pixel a clock, as plain numbers drawn from the seed:
/// what firmware needs to set up the sketching RTL.
namespace starfold {

/// Where `cells-crt` and `cells-rs` add pixel (x, y). With X = x + shift_x and Y = y + shift_y:
///
///     cell   = (Y / cell_height) * cells_across + X / cell_width
///     hashed = (multiplier * cell + offset) mod prime
///     CRT:          bucket in layer i = hashed mod alphabets[i]
///     Reed-Solomon: bucket in layer i = (d0 + d1 (i + 1) + d2 (i + 1)^2) mod q,
///                   where hashed = d0 + d1 q + d2 q^2 and q is every layer's alphabet
///
/// Measurements are ordered by layer, bucket, Y mod cell_height and X mod cell_width.
struct CellHash {
  static constexpr int kMaxDigits = 3;

  int cell_width = 0;
  int cell_height = 0;
  int shift_x = 0;       ///< Below cell_width.
  int shift_y = 0;       ///< Below cell_height.
  int cells_across = 0;  ///< Exactly the cells that a line touches.
  int cells_down = 0;
  std::int64_t prime = 0;       ///< Below 2^31, and no less than the number of cells.
  std::int64_t multiplier = 0;  ///< From 1 to prime - 1.
  std::int64_t offset = 0;      ///< Below prime.
  bool reed_solomon = false;
  int digits = 0;              ///< This many buckets single out a cell; kMaxDigits at most.
  std::vector<int> alphabets;  ///< The buckets of each layer, a prime number of them.

  std::int64_t hashed(std::int64_t cell) const { return (multiplier * cell + offset) % prime; }
};

/// Throws InputError unless `spec` is a valid one of those two schemes.
CellHash cell_hash(const SketchSpec& spec);

/// Where `count-sketch` adds the value of index n = y * width + x. In each layer:
///
///     hashed = (c[0] + c[1] n + c[2] n^2) mod kPrime
///     bucket = hashed mod buckets, and the value is subtracted if bit 30 of `hashed` is set
///
/// A linear hash would make a whole run or grid collide at once; the square term prevents that
/// and costs one more adder. Measurements are ordered by layer and bucket.
struct CountSketchHash {
  static constexpr std::uint32_t kPrime = (1U << 31) - 1;
  static constexpr int kSignBit = 30;

  int buckets = 0;                                         ///< A power of two.
  std::vector<std::array<std::uint32_t, 3>> coefficients;  ///< For each layer; below kPrime.

  std::uint32_t hashed(std::size_t layer, std::uint64_t index) const {
    const auto& [c0, c1, c2] = coefficients[layer];
    return ((c2 * index + c1) % kPrime * index + c0) % kPrime;
  }
};

/// Throws InputError unless `spec` is a valid one of that scheme.
CountSketchHash count_sketch_hash(const SketchSpec& spec);

}  // namespace starfold
