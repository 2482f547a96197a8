#include <fmt/core.h>

#include "commands.hpp"
#include "starfold/core/error.hpp"
#include "study/journal.hpp"
#include "study/results_output.hpp"

namespace starfold::cli {
namespace {

struct ReportOptions {
  std::vector<std::string> folders;
  std::optional<std::string> output;
  bool partial = false;
  bool overwrite = false;
  bool json = false;
};

Exit report(const ReportOptions& options) {
  std::vector<std::string> journals;
  for (const std::string& folder : options.folders) {
    const std::vector<std::string> found = Journal::find_in(folder);
    if (found.empty())
      throw InputError(folder, " holds no journal; name the --out folder of a sweep");
    journals.insert(journals.end(), found.begin(), found.end());
  }
  const StudyResults results = StudyResults::merge(journals);
  for (const std::string& problem : results.problems) fmt::print(stderr, "starfold: {}\n", problem);
  if (!results.problems.empty() && !options.partial) {
    throw InputError(
        "give each finished shard once, or --partial to count each trial that is there once");
  }
  write_results(results, options.output.value_or(options.folders.front()), options.overwrite);
  print_results(results, options.json);
  return exit_of(results);
}

}  // namespace

void add_report(const Command& program) {
  const auto options = std::make_shared<ReportOptions>();
  const Command command =
      program.subcommand("report", "Merge a sweep's shards into tables and a page");
  command.argument("DIR", options->folders, "The folders that sweep wrote");
  command.option("-o,--out", "DIR", options->output,
                 "The folder for the results (default: the first)");
  command.flag("--partial", options->partial,
               "Go on although shards are missing, unfinished or doubled");
  command.flag("--overwrite", options->overwrite, "Replace other results in that folder");
  command.json_flag(options->json);
  command.on_run([options] { return report(*options); });
}

}  // namespace starfold::cli
