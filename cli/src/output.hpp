#pragma once

#include <string>

#include "starfold/core/attitude.hpp"
#include "starfold/io/internal/json.hpp"

namespace starfold::cli {

/// One result, as one line of standard output.
void print_json(const io::Json& result);

/// Adds the keys ra, dec, roll and quaternion.
void set_attitude(io::Json& result, const Quaternion& attitude);

/// Right ascension, declination and roll for people, always of the same width.
std::string describe(const Quaternion& attitude);

}  // namespace starfold::cli
