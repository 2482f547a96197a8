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

Crt::Crt(std::span<const int> moduli) {
  for (const int modulus : moduli) {
    if (modulus < 1) throw InputError("the modulus ", modulus, " is not positive");
    if (product_ > (std::int64_t{1} << 62) / modulus) {
      throw InputError("the product of the moduli is past 2^62; use fewer or smaller moduli");
    }
    product_ = steps_.emplace_back(product_, modulus).product();
  }
}

std::int64_t Crt::decode(std::span<const int> residues) const {
  if (residues.size() != steps_.size()) {
    throw InputError("there are ", residues.size(), " residues for ", steps_.size(), " moduli");
  }
  // Garner's mixed-radix form, in which no intermediate exceeds the product.
  std::int64_t value = 0;
  for (std::size_t i = 0; i < steps_.size(); ++i) value += steps_[i].lift(residues[i] - value);
  return value;
}

}  // namespace starfold
