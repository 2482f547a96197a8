#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "sizes.hpp"
#include "starfold/core/crt.hpp"
#include "starfold/core/error.hpp"
#include "starfold/sketch/internal/layouts.hpp"

namespace starfold {
namespace sketching {
namespace {

// The hash's modulus: the largest prime that `digits` symbols can carry, as the paper has it.
std::int64_t hash_prime(std::int64_t alphabet, int digits) {
  std::int64_t prime = 1;
  for (int i = 0; i < digits; ++i) {
    prime = std::min<std::int64_t>(prime * alphabet, CountSketchHash::kPrime);
  }
  while (!is_prime(prime)) --prime;
  return prime;
}

// A side that fits in one cell is not cut at all.
std::size_t most_cells(std::size_t side, std::size_t cell_size) {
  return side <= cell_size ? 1 : divide_up(side + cell_size - 1, cell_size);
}

}  // namespace

bool is_prime(std::int64_t value) {
  for (std::int64_t divisor = 2; divisor * divisor <= value; ++divisor) {
    if (value % divisor == 0) return false;
  }
  return value >= 2;
}

int prime_from(int value) {
  while (!is_prime(value)) ++value;
  return value;
}

std::vector<int> cell_alphabets(const SketchSpec& spec) {
  std::vector<int> alphabets(spec.layers, spec.buckets);
  if (spec.scheme == Scheme::kCellsCrt) {
    for (int i = 1; i < spec.layers; ++i) alphabets[i] = prime_from(alphabets[i - 1] + 1);
  }
  return alphabets;
}

int cell_digits(const SketchSpec& spec) {
  const auto cells = static_cast<std::int64_t>(most_cells(spec.width(), spec.cell_size) *
                                               most_cells(spec.height(), spec.cell_size));
  for (int digits = 1; digits <= CellHash::kMaxDigits; ++digits) {
    if (hash_prime(spec.buckets, digits) >= cells) return digits;
  }
  return 0;
}

}  // namespace sketching

using namespace sketching;

CellHash cell_hash(const SketchSpec& spec) {
  if (!spec.has_cells()) throw InputError(scheme_name(spec.scheme), " has no cell hash");
  check_spec(spec);
  const SeededWords words(spec.seed, kCellStream);
  const int width = static_cast<int>(spec.width());
  const int height = static_cast<int>(spec.height());
  CellHash hash;
  hash.cell_width = std::min(spec.cell_size, width);
  hash.cell_height = std::min(spec.cell_size, height);
  if (width > spec.cell_size) hash.shift_x = static_cast<int>(words.below(0, spec.cell_size));
  if (height > spec.cell_size) hash.shift_y = static_cast<int>(words.below(1, spec.cell_size));
  hash.cells_across = static_cast<int>(divide_up(width + hash.shift_x, hash.cell_width));
  hash.cells_down = static_cast<int>(divide_up(height + hash.shift_y, hash.cell_height));
  hash.digits = cell_digits(spec);
  hash.prime = hash_prime(spec.buckets, hash.digits);
  hash.multiplier = 1 + words.below(2, hash.prime - 1);
  hash.offset = words.below(3, hash.prime);
  hash.reed_solomon = spec.scheme == Scheme::kCellsRs;
  hash.alphabets = cell_alphabets(spec);
  return hash;
}

CountSketchHash count_sketch_hash(const SketchSpec& spec) {
  if (spec.scheme != Scheme::kCountSketch) {
    throw InputError(scheme_name(spec.scheme), " has no Count-Sketch hash");
  }
  check_spec(spec);
  const SeededWords words(spec.seed, kCountSketchStream);
  CountSketchHash hash{spec.buckets, {}};
  hash.coefficients.resize(spec.layers);
  std::uint64_t next = 0;
  for (auto& layer : hash.coefficients) {
    for (std::uint32_t& value : layer) value = words[next++] % CountSketchHash::kPrime;
  }
  return hash;
}

CellLayout::CellLayout(const SketchSpec& spec)
    : hash_(cell_hash(spec)), width_(spec.width()), height_(spec.height()), first_buckets_{0} {
  if (hash_.reed_solomon) {
    code_ = std::make_unique<ReedSolomonCode>(spec.buckets, spec.layers, hash_.digits);
  } else {
    code_ = std::make_unique<CrtCode>(hash_.alphabets, hash_.digits);
  }
  for (const int alphabet : hash_.alphabets) {
    first_buckets_.push_back(first_buckets_.back() + alphabet);
  }
}

std::vector<std::size_t> CellLayout::first_rows(std::int64_t cell) const {
  std::vector<std::size_t> rows(layers());
  for (int layer = 0; layer < layers(); ++layer)
    rows[layer] = first_row(layer, bucket(cell, layer));
  return rows;
}

std::optional<std::size_t> CellLayout::index_of(std::int64_t cell, int pixel) const {
  // Left of the image or above it, these wrap to huge numbers.
  const std::size_t x =
      cell % hash_.cells_across * hash_.cell_width + pixel % hash_.cell_width - hash_.shift_x;
  const std::size_t y =
      cell / hash_.cells_across * hash_.cell_height + pixel / hash_.cell_width - hash_.shift_y;
  if (x >= width_ || y >= height_) return std::nullopt;
  return y * width_ + x;
}

std::optional<std::int64_t> CellLayout::cell_of(std::span<const int> buckets) const {
  const std::optional<std::int64_t> hashed = code_->decode(buckets);
  if (!hashed || *hashed >= hash_.prime) return std::nullopt;
  const std::int64_t inverse = modular_inverse(hash_.multiplier, hash_.prime);
  const std::int64_t cell = residue((*hashed - hash_.offset) * inverse, hash_.prime);
  if (cell >= std::int64_t{hash_.cells_across} * hash_.cells_down) return std::nullopt;
  return cell;
}

BitTestLayout::BitTestLayout(const SketchSpec& spec)
    : words_(spec.seed, kSubsetStream),
      layers_(spec.layers),
      subsets_(spec.buckets),
      bits_(bits_for(spec.block_length())) {}

int BitTestLayout::bits_for(std::size_t length) {
  return std::max(1, static_cast<int>(std::bit_width(length - 1)));
}

// An entry is a count of 40 coin tosses plus two 12-bit fractions, which smooth its steps. Its
// distribution function is within 0.002 of the normal one, and no maths library has a say in it.
constexpr int kTosses = 40;
constexpr int kFractionBits = 12;
constexpr int kOne = 1 << kFractionBits;

// std::popcount is a library call on the baseline x86-64, which doubles the cost of an entry.
static int count_ones(std::uint64_t bits) {
  bits -= bits >> 1 & 0x5555555555555555;
  bits = (bits & 0x3333333333333333) + (bits >> 2 & 0x3333333333333333);
  return static_cast<int>(((bits + (bits >> 4)) & 0x0F0F0F0F0F0F0F0F) * 0x0101010101010101 >> 56);
}

GaussianRows::GaussianRows(const SketchSpec& spec)
    : words_(spec.seed, kGaussianStream),
      scale_(static_cast<float>(
          1 / (kOne * std::sqrt((kTosses / 4.0 + 1 / 6.0) * std::max(spec.dense_rows, 1))))) {}

void GaussianRows::column(std::size_t index, std::span<float> entries) const {
  constexpr int kMean = kTosses / 2 * kOne + kOne - 1;
  for (std::size_t row = 0; row < entries.size(); ++row) {
    const std::uint64_t word = words_[index * entries.size() + row];
    const auto fractions = static_cast<int>(word % kOne + (word >> kFractionBits) % kOne);
    const int heads = count_ones(word >> (2 * kFractionBits));
    entries[row] = static_cast<float>(heads * kOne + fractions - kMean) * scale_;
  }
}

PhaseLayout::PhaseLayout(const SketchSpec& spec)
    : shuffle_words_(spec.seed, kShuffleStream),
      phase_words_(spec.seed, kPhaseStream),
      length_(spec.block_length()),
      subsets_(spec.buckets),
      slots_(divide_up(length_, subsets_)),
      half_bits_((BitTestLayout::bits_for(length_) + 1) / 2) {}

// A Feistel network permutes a power of four; walking its cycle until the value is back in range
// makes that a permutation of the signal, which needs no table in either direction.
std::size_t PhaseLayout::shuffle(std::size_t value, bool inverse) const {
  constexpr int kRounds = 6;
  const std::size_t mask = (std::size_t{1} << half_bits_) - 1;
  do {
    std::array<std::size_t, 2> halves{value & mask, value >> half_bits_};
    for (int step = 0; step < kRounds; ++step) {
      const int round = inverse ? kRounds - 1 - step : step;
      halves[round % 2] ^= shuffle_words_[halves[1 - round % 2] * kRounds + round] & mask;
    }
    value = halves[0] | halves[1] << half_bits_;
  } while (value >= length_);
  return value;
}

std::size_t PhaseLayout::place_of(std::size_t index) const { return shuffle(index, false); }
std::size_t PhaseLayout::index_at(std::size_t place) const { return shuffle(place, true); }

// The phase is pi/2 + 2 atan(t), whose sine and cosine are rational in t. Each slot has its own
// range of t, and a random point in it: were the phases evenly spaced, two equal values would pass
// for one value half-way between them.
PhaseLayout::Phasor PhaseLayout::phasor(std::size_t place) const {
  const std::size_t slot = place / subsets_;
  const double within = 0.25 + static_cast<double>(phase_words_[place] >> 32) * 0x1p-33;
  const double t = 2 * (slot + within) / slots_ - 1;
  return {-2 * t / (1 + t * t), (1 - t * t) / (1 + t * t)};
}

std::optional<std::size_t> PhaseLayout::look_up(std::size_t subset, Phasor sample) const {
  const double real = sample[1] < 0 ? -sample[0] : sample[0];
  const double size = std::hypot(sample[0], sample[1]);
  if (size == 0) return std::nullopt;
  const double t = -real / (size + std::abs(sample[1]));
  const std::size_t place = static_cast<std::size_t>((t + 1) / 2 * slots_) * subsets_ + subset;
  return place < length_ ? std::optional(place) : std::nullopt;
}

}  // namespace starfold
