#include <fmt/core.h>

#include <algorithm>
#include <csignal>
#include <thread>

#include "commands.hpp"
#include "scene_options.hpp"
#include "starfold/core/error.hpp"
#include "study/results_output.hpp"
#include "study/runner.hpp"
#include "study/study_file.hpp"

namespace starfold::cli {
namespace {

constexpr int kMostThreads = 1024;

struct SweepOptions {
  std::string study;
  std::string folder;
  std::string shard = "1/1";
  int threads = std::clamp(static_cast<int>(std::thread::hardware_concurrency()), 1, kMostThreads);
  std::vector<std::string> assignments;
  bool overwrite = false;
  bool json = false;
};

Exit sweep(const SweepOptions& options) {
  if (options.threads < 1 || options.threads > kMostThreads) {
    throw InputError("--threads: give 1 to ", kMostThreads);
  }
  // A limit on file size should be reported as a full disk is, not end the program.
  std::signal(SIGXFSZ, SIG_IGN);
  const Shard shard = Shard::parse(options.shard);
  Settings overrides;
  for (const std::string& text : options.assignments) overrides.push_back(parse_assignment(text));

  const JournalWriter writer(options.folder, read_study(options.study, overrides), shard,
                             options.overwrite);
  run_trials(writer, options.threads);

  const StudyResults results = StudyResults::merge({writer.journal().path});
  if (shard.count == 1) {
    write_results(results, options.folder, options.overwrite);
  } else {
    fmt::print(stderr, "shard {} is done; starfold report merges it with the others\n",
               shard.name());
  }
  print_results(results, options.json);
  return exit_of(results);
}

}  // namespace

void add_sweep(const Command& program) {
  const auto options = std::make_shared<SweepOptions>();
  const Command command =
      program.subcommand("sweep", "Run a study over a grid of settings, or resume it");
  command.argument("STUDY.toml", options->study, "The study; see examples/studies/");
  command.option("-o,--out", "DIR", options->folder, "The folder for its journal and results")
      .required();
  command.option("--shard", "I/N", options->shard,
                 "Run only share I of N, counted from 1 or from 0");
  command.option("--threads", "N", options->threads, "Threads to use (default: all cores)");
  command.option("--set", "KEY=VALUE", options->assignments,
                 "Replace a key of the study, as in trials=20");
  command.flag("--overwrite", options->overwrite,
               "Discard the folder's earlier results and start afresh");
  command.json_flag(options->json);
  command.on_run([options] { return sweep(*options); });
}

}  // namespace starfold::cli
