#pragma once

#include <string>

#include "study.hpp"

namespace starfold::cli {

/// Reads a study, lays out its grid and checks every point. Each override replaces its key wherever
/// the file has it. Throws InputError.
Study read_study(const std::string& path, const Settings& overrides);

}  // namespace starfold::cli
