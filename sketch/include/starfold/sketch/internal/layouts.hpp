#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "starfold/sketch/hashes.hpp"
#include "starfold/sketch/internal/codes.hpp"
#include "starfold/sketch/sketch.hpp"

// The structure of each operator, for the decoders that exploit it. Not installed, and not part of
// the public interface; but stored sketches depend on every number that these classes give.
namespace starfold {

/// Random 64-bit words that can be read in any order: SplitMix64, started from a seed and a stream.
class SeededWords {
 public:
  SeededWords(std::uint64_t seed, std::uint64_t stream) : key_(mix(mix(seed + kStep) + stream)) {}

  std::uint64_t operator[](std::uint64_t index) const { return mix(key_ + (index + 1) * kStep); }

  /// Word `index` as a number from 0 to `bound` - 1.
  std::uint32_t below(std::uint64_t index, std::uint32_t bound) const {
    return ((*this)[index] >> 32) * bound >> 32;
  }

 private:
  static constexpr std::uint64_t kStep = 0x9E3779B97F4A7C15;

  static std::uint64_t mix(std::uint64_t word) {
    word = (word ^ (word >> 30)) * 0xBF58476D1CE4E5B9;
    word = (word ^ (word >> 27)) * 0x94D049BB133111EB;
    return word ^ (word >> 31);
  }

  std::uint64_t key_;
};

/// `cells-crt` and `cells-rs`: a bucket is a picture the size of a cell.
class CellLayout {
 public:
  explicit CellLayout(const SketchSpec& spec);

  const CellHash& hash() const { return hash_; }
  const Code& code() const { return *code_; }
  int layers() const { return static_cast<int>(hash_.alphabets.size()); }
  int area() const { return hash_.cell_width * hash_.cell_height; }

  int bucket(std::int64_t cell, int layer) const {
    return code_->symbol(hash_.hashed(cell), layer);
  }
  /// The first of a bucket's area() measurements.
  std::size_t first_row(int layer, int bucket) const {
    return (first_buckets_[layer] + bucket) * area();
  }
  /// The same for a cell's bucket in each layer.
  std::vector<std::size_t> first_rows(std::int64_t cell) const;
  /// Where a cell's pixel is in the signal; nothing for the part that overhangs the image.
  std::optional<std::size_t> index_of(std::int64_t cell, int pixel) const;
  /// The cell that has these buckets, one for each layer, allowing for errors and erasures.
  std::optional<std::int64_t> cell_of(std::span<const int> buckets) const;

 private:
  CellHash hash_;
  std::size_t width_;
  std::size_t height_;
  std::unique_ptr<Code> code_;
  std::vector<std::size_t> first_buckets_;
};

/// `chaining` and `k2`: each layer splits the signal into subsets at random. A subset has its sum,
/// then for each bit of the index, lowest first, the sum of the values whose bit is set. The
/// complementary test is the difference of the two, and is not stored.
class BitTestLayout {
 public:
  explicit BitTestLayout(const SketchSpec& spec);

  static int bits_for(std::size_t length);

  int bits() const { return bits_; }
  int subset(std::size_t index, int layer) const {
    return static_cast<int>(words_.below(index * layers_ + layer, subsets_));
  }
  /// The first of a subset's bits() + 1 measurements.
  std::size_t first_row(int layer, int subset) const {
    return (static_cast<std::size_t>(layer) * subsets_ + subset) * (bits_ + 1);
  }

 private:
  SeededWords words_;
  int layers_;
  int subsets_;
  int bits_;
};

/// The dense rows of `gaussian` and `hybrid`, of variance 1 / rows so that a column's norm is
/// near 1. Single precision holds each entry exactly.
class GaussianRows {
 public:
  explicit GaussianRows(const SketchSpec& spec);

  void column(std::size_t index, std::span<float> entries) const;

 private:
  SeededWords words_;
  float scale_;
};

/// The complex rows of `hybrid`. A random permutation gives each index a place; the place is in
/// subset `place % subsets`, where it has a phase of its own between 0 and pi.
class PhaseLayout {
 public:
  using Phasor = std::array<double, 2>;  ///< Real and imaginary part.

  explicit PhaseLayout(const SketchSpec& spec);

  std::size_t place_of(std::size_t index) const;
  std::size_t index_at(std::size_t place) const;
  Phasor phasor(std::size_t place) const;
  /// The only place of the subset whose phase can be that of `sample`, or that turned by pi.
  std::optional<std::size_t> look_up(std::size_t subset, Phasor sample) const;

 private:
  std::size_t shuffle(std::size_t value, bool inverse) const;

  SeededWords shuffle_words_;
  SeededWords phase_words_;
  std::size_t length_;
  std::size_t subsets_;
  std::size_t slots_;  // the size of the largest subset
  int half_bits_;
};

}  // namespace starfold
