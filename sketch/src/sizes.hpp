#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "starfold/sketch/sketch.hpp"

// What planning, checking, building an operator and decoding share.
namespace starfold::sketching {

// Each purpose draws from its own stream of the seed. Stored sketches depend on these numbers.
enum Stream : std::uint64_t {
  kCellStream = 1,
  kCountSketchStream = 2,
  kSubsetStream = 3,
  kGaussianStream = 4,
  kShuffleStream = 5,
  kPhaseStream = 6,
  kExpanderStream = 7,
};

constexpr std::size_t divide_up(std::size_t value, std::size_t divisor) {
  return (value + divisor - 1) / divisor;
}

bool is_prime(std::int64_t value);
/// The least prime that is at least `value`.
int prime_from(int value);

/// The buckets of each layer of a cell sketch.
std::vector<int> cell_alphabets(const SketchSpec& spec);
/// How many buckets single out a cell, wherever the grid falls; 0 if CellHash::kMaxDigits do not.
int cell_digits(const SketchSpec& spec);

/// Throws InputError if no sketch can be made for `request`.
void check_request(const SketchRequest& request);
/// The same, and if the sizes do not suit the scheme.
void check_spec(const SketchSpec& spec);

/// Throws InputError if `bytes` is past limits::kSketchBytes; `remedy` says what to do instead.
void check_sketch_memory(double bytes, std::string_view what, std::string_view remedy);

/// The real numbers that one block gives, unchecked; a double, as a bad spec may overflow all else.
double rows_per_block(const SketchSpec& spec);

}  // namespace starfold::sketching
