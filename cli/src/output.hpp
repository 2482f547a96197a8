#pragma once

#include <string>
#include <string_view>

#include "starfold/core/attitude.hpp"
#include "starfold/io/internal/json.hpp"
#include "starfold/recovery/solver.hpp"

namespace starfold::cli {

/// One result, as one line of standard output.
void print_json(const io::Json& result);

/// Adds the keys ra, dec, roll and quaternion.
void set_attitude(io::Json& result, const Quaternion& attitude);

/// How many of a solution's stars were found in the catalogue.
int identified_stars(const recovery::Solution& solution);

/// Throws InputError if `path` is named as a kind of image other than `ending`, as ".fits", which
/// is what will be written. The file would fool other programs, and might replace a camera's frame.
void check_ending(const std::string& path, std::string_view ending);

/// Right ascension, declination and roll for people, always of the same width.
std::string describe(const Quaternion& attitude);

}  // namespace starfold::cli
