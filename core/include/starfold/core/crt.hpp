#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace starfold {

/// The residue of `value` in [0, modulus), for negative values too.
template <class Int>
constexpr Int residue(Int value, Int modulus) {
  const Int rest = value % modulus;
  return rest < 0 ? rest + modulus : rest;
}

/// The x in [0, modulus) with value * x = 1 (mod modulus). Throws InputError if there is none.
std::int64_t modular_inverse(std::int64_t value, std::int64_t modulus);

/// One step of the Chinese Remainder Theorem: from a place that is known modulo `period` to one
/// that is known modulo `period * modulus`.
class CrtStep {
 public:
  /// Throws InputError unless the two are coprime.
  CrtStep(std::int64_t period, std::int64_t modulus)
      : period_(period), modulus_(modulus), inverse_(modular_inverse(period, modulus)) {}

  std::int64_t product() const { return period_ * modulus_; }
  /// The multiple of `period`, below the product, that moves a place by `difference` in `modulus`.
  std::int64_t lift(std::int64_t difference) const {
    return period_ * (residue(difference, modulus_) * inverse_ % modulus_);
  }

 private:
  std::int64_t period_;
  std::int64_t modulus_;
  std::int64_t inverse_;
};

/// The Chinese Remainder Theorem for one list of moduli.
class Crt {
 public:
  /// Throws InputError unless the moduli are pairwise coprime and their product fits 62 bits.
  explicit Crt(std::span<const int> moduli);

  std::int64_t product() const { return product_; }

  /// The x in [0, product) with the given residues, one for each modulus, in any range.
  std::int64_t decode(std::span<const int> residues) const;

 private:
  std::vector<CrtStep> steps_;
  std::int64_t product_ = 1;
};

}  // namespace starfold
