#pragma once

#include "starfold/core/fold.hpp"

namespace starfold::recovery {

/// Turns buckets that are sums modulo 2^wrap_bits into plain sums less their pedestal, however
/// often the pedestal overflowed. A bucket that is nearly 2^wrap_bits or more above the pedestal
/// stays short by a multiple of that. Folds without `wrap_bits` come back as they are.
FoldSet unwrap(FoldSet folds);

}  // namespace starfold::recovery
