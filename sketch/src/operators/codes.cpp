#include "starfold/sketch/internal/codes.hpp"

#include <algorithm>
#include <utility>

#include "starfold/core/crt.hpp"
#include "starfold/core/error.hpp"

namespace starfold {
namespace {

std::vector<int> known_positions(std::span<const int> word) {
  std::vector<int> positions;
  for (int i = 0; i < std::ssize(word); ++i) {
    if (word[i] != Code::kErased) positions.push_back(i);
  }
  return positions;
}

// Coefficients from the constant term up, without leading zeros.
using Polynomial = std::vector<std::int64_t>;

// Polynomials over the integers modulo a prime.
struct Ring {
  std::int64_t prime;

  // sum += factor * x^shift * term
  void add(Polynomial& sum, const Polynomial& term, std::int64_t factor, std::size_t shift) const {
    sum.resize(std::max(sum.size(), term.size() + shift));
    for (std::size_t i = 0; i < term.size(); ++i) {
      sum[i + shift] = residue(sum[i + shift] + factor * term[i], prime);
    }
    while (!sum.empty() && sum.back() == 0) sum.pop_back();
  }

  std::int64_t at(const Polynomial& polynomial, std::int64_t x) const {
    std::int64_t value = 0;
    for (std::size_t i = polynomial.size(); i-- > 0;) value = (value * x + polynomial[i]) % prime;
    return value;
  }

  // Returns the quotient, and leaves the remainder in `dividend`.
  Polynomial divide(Polynomial& dividend, const Polynomial& divisor) const {
    const std::int64_t inverse = modular_inverse(divisor.back(), prime);
    Polynomial quotient;
    while (dividend.size() >= divisor.size()) {
      const std::size_t shift = dividend.size() - divisor.size();
      const std::int64_t factor = dividend.back() * inverse % prime;
      add(quotient, {1}, factor, shift);
      add(dividend, divisor, -factor, shift);
    }
    return quotient;
  }
};

}  // namespace

Code::Code(std::vector<int> alphabets, int digits)
    : alphabets_(std::move(alphabets)), digits_(digits) {
  if (digits < 1 || digits > std::ssize(alphabets_)) {
    throw InputError("a code of ", alphabets_.size(), " symbols cannot hold ", digits, " digits");
  }
  for (int i = 0; i < digits; ++i) {
    if (alphabets_[i] < 2 || capacity_ > (std::int64_t{1} << 62) / alphabets_[i]) {
      throw InputError("a code's alphabets must be 2 or more, and its values below 2^62");
    }
    capacity_ *= alphabets_[i];
  }
}

bool Code::is_within_bound(std::int64_t value, std::span<const int> word) const {
  int damage = 0;
  for (int i = 0; i < std::ssize(word); ++i) {
    if (word[i] == kErased) {
      damage += 1;
    } else if (word[i] != symbol(value, i)) {
      damage += 2;
    }
  }
  return value < capacity_ && damage <= std::ssize(word) - digits_;
}

CrtCode::CrtCode(std::vector<int> moduli, int digits) : Code(std::move(moduli), digits) {}

int CrtCode::symbol(std::int64_t value, int position) const {
  return static_cast<int>(value % alphabets()[position]);
}

// Information-set decoding: with e errors, some digits() of the first digits() + e known symbols
// are all right. Rational reconstruction (Goldreich, Ron and Sudan) scales better to long codes,
// but stops short of the bound when the moduli differ in size, and needs numbers past 128 bits.
std::optional<std::int64_t> CrtCode::decode(std::span<const int> word) const {
  const std::vector<int> known = known_positions(word);
  if (std::ssize(known) < digits()) return std::nullopt;
  std::vector<char> chosen(digits() + (known.size() - digits()) / 2);
  std::fill_n(chosen.begin(), digits(), 1);
  do {
    std::vector<int> moduli;
    std::vector<int> residues;
    for (std::size_t i = 0; i < chosen.size(); ++i) {
      if (chosen[i] == 0) continue;
      moduli.push_back(alphabets()[known[i]]);
      residues.push_back(word[known[i]]);
    }
    const std::int64_t value = Crt(moduli).decode(residues);
    if (is_within_bound(value, word)) return value;
  } while (std::prev_permutation(chosen.begin(), chosen.end()));
  return std::nullopt;
}

ReedSolomonCode::ReedSolomonCode(int prime, int symbols, int digits)
    : Code(std::vector<int>(symbols, prime), digits) {
  if (prime <= symbols) {
    throw InputError("a Reed-Solomon code of ", symbols, " symbols needs a prime above that");
  }
}

int ReedSolomonCode::symbol(std::int64_t value, int position) const {
  const std::int64_t prime = alphabets().front();
  std::int64_t sum = 0;
  for (std::int64_t power = 1; value > 0; value /= prime) {
    sum = (sum + value % prime * power) % prime;
    power = power * (position + 1) % prime;
  }
  return static_cast<int>(sum);
}

// Gao's decoder: interpolate the known symbols, then run Euclid's algorithm half-way against the
// polynomial that vanishes at their points. The cofactor then vanishes at the errors.
std::optional<std::int64_t> ReedSolomonCode::decode(std::span<const int> word) const {
  const std::vector<int> known = known_positions(word);
  if (std::ssize(known) < digits()) return std::nullopt;
  const Ring ring{alphabets().front()};

  Polynomial vanishing{1};
  Polynomial remainder;
  for (const int position : known) {
    const std::int64_t point = position + 1;
    const std::int64_t miss = word[position] - ring.at(remainder, point);
    const std::int64_t inverse = modular_inverse(ring.at(vanishing, point), ring.prime);
    ring.add(remainder, vanishing, miss * inverse % ring.prime, 0);
    Polynomial product;
    ring.add(product, vanishing, 1, 1);
    ring.add(product, vanishing, -point, 0);
    vanishing = std::move(product);
  }

  Polynomial earlier_remainder = std::move(vanishing);
  Polynomial earlier_locator;
  Polynomial locator{1};
  while (2 * (std::ssize(remainder) - 1) >= std::ssize(known) + digits()) {
    const Polynomial quotient = ring.divide(earlier_remainder, remainder);
    for (std::size_t i = 0; i < quotient.size(); ++i) {
      ring.add(earlier_locator, locator, -quotient[i], i);
    }
    std::swap(earlier_remainder, remainder);
    std::swap(earlier_locator, locator);
  }

  const Polynomial message = ring.divide(remainder, locator);
  if (!remainder.empty() || std::ssize(message) > digits()) return std::nullopt;
  std::int64_t value = 0;
  for (std::size_t i = message.size(); i-- > 0;) value = value * ring.prime + message[i];
  return is_within_bound(value, word) ? std::optional(value) : std::nullopt;
}

}  // namespace starfold
