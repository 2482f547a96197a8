#include <fmt/core.h>

#include <algorithm>
#include <deque>
#include <memory>
#include <utility>

#include "commands.hpp"
#include "cosim/recoveries.hpp"
#include "cosim/report.hpp"
#include "output.hpp"
#include "starfold/io/file.hpp"

namespace starfold::cli {
namespace {

// How much of the waveform to offer around a broken bus rule or a hang.
constexpr std::uint64_t kCyclesBeforeError = 20'000;
constexpr std::uint64_t kCyclesAfterFault = 1'000;

/// Streams the frames through the core, and recovers each as it comes out.
class Cosimulation {
 public:
  Cosimulation(const CosimOptions& options, const FrameSource& source, const Catalog& catalog)
      : options_(options),
        source_(source),
        in_flight_{source.frame(0, false)},
        recoveries_(options, source, in_flight_[0].reference, catalog) {
    results_.subject = source.subject();
    results_.subject.setup.on_chip = options.on_chip;
    results_.simulation = options.simulation(source.subject().seed);
    results_.method = options.method;
    results_.command = options.command_line(options.frame_count());
    results_.recoveries = recoveries_.tallies();
  }

  Results run() && {
    try {
      simulate();
    } catch (const cosim::HardwareError& error) {
      note_error(error);
    }
    if (instrument_) {
      results_.statistics = instrument_->statistics();
      instrument_->save_trace();
    }
    return std::move(results_);
  }

 private:
  void simulate() {
    instrument_.emplace(results_.subject.setup, results_.simulation);
    while (sent_ < options_.frame_count()) {
      if (sent_ > 0) in_flight_.push_back(source_.frame(sent_, false));
      ++sent_;
      instrument_->send(std::exchange(in_flight_.back().planes, {}));
      while (instrument_->ready()) receive();
    }
    while (!in_flight_.empty()) receive();
    instrument_->finish();
  }

  void receive() {
    const cosim::FrameResult core = instrument_->receive();
    const FrameRecord record = recoveries_.recover(results_.frames, in_flight_.front(), core);
    in_flight_.pop_front();
    results_.add(record, core);
    if (!options_.json) {
      if (record.index == 0) print_heading(results_);
      print_frame(results_, record);
    }
    if (!core.mismatches.empty() && !results_.fault) {
      // Later frames overlapped this one's draining, and may be part of the cause.
      results_.fault = {
          core.mismatches[0].cycle, describe_mismatches(record.index, core),
          options_.reproducer(sent_, core.first_cycle - 1, core.last_cycle + kCyclesAfterFault)};
    }
  }

  void note_error(const cosim::HardwareError& error) {
    if (!results_.fault) {
      const std::uint64_t first = error.cycle() - std::min(error.cycle(), kCyclesBeforeError);
      results_.fault = {
          error.cycle(),
          {},
          options_.reproducer(std::max(sent_, 1), first, error.cycle() + kCyclesAfterFault)};
    }
    results_.fault->lines.emplace_back(error.what());
  }

  const CosimOptions& options_;
  const FrameSource& source_;
  std::deque<Stimulus> in_flight_;
  Recoveries recoveries_;
  std::optional<cosim::Instrument> instrument_;
  Results results_;
  int sent_ = 0;
};

Exit cosimulate(const CosimOptions& options) {
  options.check();
  const Catalog catalog = load_catalog(options.catalog);
  const std::unique_ptr<FrameSource> source = make_source(options, catalog);
  std::string folder = options.out.value_or("");
  if (!folder.empty() && !folder.ends_with('/')) folder += '/';
  const std::string page = folder + "cosim.html";
  const std::string summary = folder + "cosim.json";
  if (options.out) {
    io::check_overwrite(page, options.overwrite);
    io::check_overwrite(summary, options.overwrite);
    io::make_directory(*options.out);
  }

  const Results results = Cosimulation(options, *source, catalog).run();

  io::Json json = to_json(results);
  if (options.out) {
    io::write_file(summary, json.dump() + "\n");
    io::write_file(page, cosim_page(results, *source));
    json.set("page", page);
  }
  if (options.json) {
    print_json(json);
  } else {
    print_summary(results);
    if (const auto& trace = results.simulation.trace) print_waveform(results, *trace);
    if (options.out) fmt::print("report      {}\n", page);
  }
  if (results.fault) print_fault(*results.fault, results.simulation.trace);
  return results.fault ? Exit::kFailed : Exit::kOk;
}

}  // namespace

void add_cosim(const Command& program) {
  const auto options = std::make_shared<CosimOptions>();
  const Command command = program.subcommand(
      "cosim", "Stream frames through the RTL, check every bucket, and find the attitude");
  options->add_to(command);
  command.on_run([options] { return cosimulate(*options); });
}

}  // namespace starfold::cli
