#pragma once

#include <string>

#include "starfold/pipeline/internal/reports.hpp"
#include "starfold/pipeline/job.hpp"

namespace starfold::cli {

/// Prints a job's warnings and notes on standard error.
pipeline::Observer terminal();
/// The same, and its progress: redrawn on a terminal, and in a log a line for each step.
pipeline::Observer terminal_with_progress();

/// One result, as one line of standard output.
void print_json(const io::Json& result);

/// Right ascension, declination and roll for people, always of the same width.
std::string describe(const Quaternion& attitude);

}  // namespace starfold::cli
