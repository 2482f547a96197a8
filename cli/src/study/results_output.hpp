#pragma once

#include <string>
#include <vector>

#include "command.hpp"
#include "results.hpp"
#include "starfold/io/internal/table.hpp"

namespace starfold::cli {

/// The columns that tell the rows apart, and their main figures, for people.
io::Table summary_of(const StudyResults& results);

/// results.json, results.csv and report.html.
std::vector<std::string> result_paths(const std::string& folder);

/// Writes those three. Throws InputError rather than replace any results but an earlier state of
/// the same study's, unless `overwrite`.
void write_results(const StudyResults& results, const std::string& folder, bool overwrite);

/// To standard output: a table, or a line of JSON for each row.
void print_results(const StudyResults& results, bool json);

/// A failure if the RTL and its reference differ, which it says. Wrong answers are findings.
Exit exit_of(const StudyResults& results);

/// The text of report.html.
std::string results_page(const StudyResults& results);

}  // namespace starfold::cli
