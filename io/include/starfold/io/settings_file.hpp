#pragma once

#include <string>

#include "starfold/core/settings.hpp"

namespace starfold::io {

/// Reads a TOML file, in any encoding and with any line ends. Throws InputError, which names the
/// path and the line.
Settings read_settings(const std::string& path);

}  // namespace starfold::io
