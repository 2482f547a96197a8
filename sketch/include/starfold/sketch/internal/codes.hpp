#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

// The codes of the cell sketches. Not installed, and not part of the public interface.
namespace starfold {

/// An error-correcting code for whole numbers, in which any digits() symbols fix the value. Two
/// words of s symbols therefore differ in at least s - digits() + 1 places.
class Code {
 public:
  static constexpr int kErased = -1;

  virtual ~Code() = default;

  int digits() const { return digits_; }
  /// How many different symbols each position can hold.
  const std::vector<int>& alphabets() const { return alphabets_; }
  /// Values run from 0 to capacity() - 1.
  std::int64_t capacity() const { return capacity_; }

  virtual int symbol(std::int64_t value, int position) const = 0;

  /// The one value whose word is within 2 errors + erasures <= s - digits() of `word`, if any.
  virtual std::optional<std::int64_t> decode(std::span<const int> word) const = 0;

 protected:
  Code(std::vector<int> alphabets, int digits);
  bool is_within_bound(std::int64_t value, std::span<const int> word) const;

 private:
  std::vector<int> alphabets_;
  int digits_;
  std::int64_t capacity_ = 1;
};

/// Residues modulo pairwise coprime moduli, given in rising order.
class CrtCode final : public Code {
 public:
  CrtCode(std::vector<int> moduli, int digits);

  int symbol(std::int64_t value, int position) const override;
  std::optional<std::int64_t> decode(std::span<const int> word) const override;
};

/// The polynomial whose coefficients are the value's digits in base `prime`, at 1 to `symbols`.
/// `prime` must exceed `symbols`.
class ReedSolomonCode final : public Code {
 public:
  ReedSolomonCode(int prime, int symbols, int digits);

  int symbol(std::int64_t value, int position) const override;
  std::optional<std::int64_t> decode(std::span<const int> word) const override;
};

}  // namespace starfold
