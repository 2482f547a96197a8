#include "starfold/core/crt.hpp"

#include <utility>

#include "starfold/core/error.hpp"

namespace starfold {

std::int64_t modular_inverse(std::int64_t value, std::int64_t modulus) {
  std::int64_t a = modulus;
  std::int64_t b = residue(value, modulus);
  std::int64_t factor_a = 0;
  std::int64_t factor_b = 1;
  while (b != 0) {
    const std::int64_t quotient = a / b;
    a = std::exchange(b, a - quotient * b);
    factor_a = std::exchange(factor_b, factor_a - quotient * factor_b);
  }
  if (a != 1) {
    throw InputError("the numbers ", value, " and ", modulus, " share the factor ", a,
                     "; choose coprime moduli");
  }
  return residue(factor_a, modulus);
}

Crt::Crt(std::span<const int> moduli) : moduli_(moduli.begin(), moduli.end()) {
  for (const int modulus : moduli) {
    if (modulus < 1) throw InputError("the modulus ", modulus, " is not positive");
    if (product_ > (std::int64_t{1} << 62) / modulus) {
      throw InputError("the product of the moduli is past 2^62; use fewer or smaller moduli");
    }
    inverses_.push_back(modular_inverse(product_, modulus));
    product_ *= modulus;
  }
}

std::int64_t Crt::decode(std::span<const int> residues) const {
  if (residues.size() != moduli_.size()) {
    throw InputError("there are ", residues.size(), " residues for ", moduli_.size(), " moduli");
  }
  // Garner's mixed-radix form, in which no intermediate exceeds the product.
  std::int64_t value = 0;
  std::int64_t radix = 1;
  for (std::size_t i = 0; i < moduli_.size(); ++i) {
    const std::int64_t modulus = moduli_[i];
    value += radix * (residue(residues[i] - value, modulus) * inverses_[i] % modulus);
    radix *= modulus;
  }
  return value;
}

}  // namespace starfold
