#pragma once

#include <cstddef>

namespace starfold {

/// One nonzero value of a signal.
struct Spike {
  std::size_t index = 0;
  double value = 0;

  bool operator==(const Spike&) const = default;
};

}  // namespace starfold
