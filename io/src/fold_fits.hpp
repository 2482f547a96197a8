#pragma once

#include "fits/reader.hpp"
#include "starfold/core/fold.hpp"

namespace starfold::io {

// Both expect the reader to be at the primary header.
bool is_fold_file(const FitsReader& fits);
FoldSet parse_folds(FitsReader& fits);

}  // namespace starfold::io
