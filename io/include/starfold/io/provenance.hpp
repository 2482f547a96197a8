#pragma once

#include <cstdint>
#include <optional>

#include "starfold/core/settings.hpp"

namespace starfold::io {

/// What reproduces a FITS file. The writers add the program's version themselves.
struct Provenance {
  std::optional<std::uint64_t> seed;
  Settings settings;
};

}  // namespace starfold::io
