#pragma once

#include <cstdint>
#include <string>

namespace starfold::cosim {

/// A word that the RTL sent, and the reference did not.
struct Mismatch {
  std::string word;  ///< "bucket", or another part of a packet, as "status" or "star list word 3".
  int fold = -1;     ///< For buckets and moduli: the place in the list of moduli.
  int x = -1;        ///< For buckets.
  int y = -1;
  std::uint32_t expected = 0;
  std::uint32_t actual = 0;
  std::uint64_t cycle = 0;  ///< When it left the core.

  bool is_bucket() const { return x >= 0; }
};

/// As "fold 1, bucket (3, 7): expected 912, got 913 (+1), at cycle 657322".
std::string describe(const Mismatch& mismatch);

}  // namespace starfold::cosim
