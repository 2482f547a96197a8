#pragma once

#include <string>

#include "starfold/core/fold.hpp"
#include "starfold/io/provenance.hpp"

namespace starfold::io {

/// Throws InputError, which names the path, unless this is a sound fold file.
FoldSet read_folds(const std::string& path);

void write_folds(const std::string& path, const FoldSet& folds, const Provenance& provenance = {});

}  // namespace starfold::io
