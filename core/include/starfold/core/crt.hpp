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

/// The Chinese Remainder Theorem for one list of moduli.
class Crt {
 public:
  /// Throws InputError unless the moduli are pairwise coprime and their product fits 62 bits.
  explicit Crt(std::span<const int> moduli);

  std::int64_t product() const { return product_; }

  /// The x in [0, product) with the given residues, one for each modulus, in any range.
  std::int64_t decode(std::span<const int> residues) const;

 private:
  std::vector<int> moduli_;
  std::vector<std::int64_t> inverses_;  // of the product of the earlier moduli, modulo each
  std::int64_t product_ = 1;
};

}  // namespace starfold
