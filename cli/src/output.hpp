#pragma once

#include <string>

#include "starfold/pipeline/internal/reports.hpp"
#include "starfold/pipeline/job.hpp"

namespace starfold::cli {

/// Prints a job's warnings and notes on standard error.
pipeline::Observer terminal();

/// One result, as one line of standard output.
void print_json(const io::Json& result);

/// Right ascension, declination and roll for people, always of the same width.
std::string describe(const Quaternion& attitude);

}  // namespace starfold::cli
