#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "starfold/core/fold.hpp"
#include "starfold/core/settings.hpp"

namespace starfold::io {

/// What reproduces a FITS file. The writers add the program's version themselves.
struct Provenance {
  std::optional<std::uint64_t> seed;
  Settings settings;
};

/// Throws InputError, which names the path, unless this is a sound fold file.
FoldSet read_folds(const std::string& path);

void write_folds(const std::string& path, const FoldSet& folds, const Provenance& provenance = {});

}  // namespace starfold::io
