#include <fmt/core.h>

#include <cstdio>

#include "cosim/report.hpp"
#include "output.hpp"

namespace starfold::cli {
namespace {

std::string counted(std::uint64_t count, const char* noun) {
  return fmt::format("{} {}{}", with_commas(count), noun, count == 1 ? "" : "s");
}

std::string describe_folds(const Results& results) {
  std::string sizes;
  for (const int modulus : results.subject.setup.moduli) {
    sizes += fmt::format("{0}{1} x {1}", sizes.empty() ? "" : ", ", modulus);
  }
  const Camera& camera = results.subject.camera;
  const double pixels = static_cast<double>(camera.width) * camera.height;
  const double fewer = pixels / static_cast<double>(results.buckets_per_frame());
  return fmt::format("{}: {} values{}", sizes, with_commas(results.buckets_per_frame()),
                     fewer < 2 ? "" : fmt::format(", {:.0f} times fewer than pixels", fewer));
}

std::string describe(const Results& results, const FrameRecord& record, std::size_t place) {
  const Answer& answer = record.answers[place];
  const recovery::Solution& solution = answer.solution;
  if (!solution.solved) return "unsolved: " + solution.reason;
  std::string text = cli::describe(solution.attitude) + "  ";
  if (answer.error && results.has_errors(place)) {
    text += fmt::format("{:5.2f}\" {}, ", answer.error->boresight_arcsec,
                        record.truth ? "off" : "from the reference");
  }
  text += counted(answer.identified_stars, "star");
  if (solution.tracked) text += ", tracked";
  if (solution.mirrored) text += ", mirrored";
  if (answer.verdict == Verdict::kWrong) text += record.truth ? "  WRONG" : "  DIFFERS";
  return text;
}

}  // namespace

std::string with_commas(std::uint64_t count) {
  std::string digits = std::to_string(count);
  for (auto at = std::ssize(digits) - 3; at > 0; at -= 3) digits.insert(at, ",");
  return digits;
}

std::string describe_sensor(const Results& results) {
  const Camera& camera = results.subject.camera;
  return fmt::format("{} x {} pixels, {:.3g} deg wide; {}", camera.width, camera.height,
                     camera.fov_deg(), results.subject.description);
}

std::string describe_core(const Results& results) {
  const cosim::Setup& setup = results.subject.setup;
  std::string text =
      fmt::format("Verilog under Verilator and SystemC, {} mode", results.mode_name());
  if (setup.wrap) text += fmt::format(", sums modulo 2^{}", setup.bits);
  if (results.simulation.stall > 0) {
    text += fmt::format(", stalled {:g}% of cycles", 100 * results.simulation.stall);
  }
  return text;
}

std::string describe_scoreboard(const Results& results) {
  const std::string buckets = with_commas(results.frames * results.buckets_per_frame());
  if (!results.fault) return fmt::format("all {} buckets equal the bit-exact reference", buckets);
  if (results.bucket_mismatches + results.other_mismatches == 0) {
    return "the RTL failed after " + counted(results.frames, "good frame");
  }
  return fmt::format("{} of {} buckets{} did not equal the bit-exact reference",
                     with_commas(results.bucket_mismatches), buckets,
                     results.other_mismatches == 0
                         ? ""
                         : " and " + counted(results.other_mismatches, "other word"));
}

void print_heading(const Results& results) {
  fmt::print("sensor  {}\nfolds   {}\ncore    {}\nsolver  {}\n", describe_sensor(results),
             describe_folds(results), describe_core(results), results.method);
  std::fflush(stdout);
}

void print_frame(const Results& results, const FrameRecord& record) {
  fmt::print("\nframe {}: {} cycles, {}{}\n", record.index, with_commas(record.cycles),
             record.mismatches == 0 ? "every bucket exact"
                                    : "MISMATCH in " + counted(record.mismatches, "word"),
             record.overflow && !results.subject.setup.wrap ? ", some saturated" : "");
  if (record.truth) fmt::print("  {:<10} {}\n", "truth", describe(*record.truth));
  for (std::size_t i = 0; i < record.answers.size(); ++i) {
    fmt::print("  {:<10} {}\n", results.recoveries[i].name, describe(results, record, i));
  }
  std::fflush(stdout);
}

void print_summary(const Results& results) {
  if (results.frames == 0) return;
  const bool truth = results.has_truth();
  fmt::print("\n{:<11} {:>6} {:>6} {:>8} {:>12}  recovered from\n", "", truth ? "right" : "agree",
             truth ? "wrong" : "differ", "unsolved", truth ? "median error" : "median angle");
  for (const Tally& tally : results.recoveries) {
    const std::optional<double> median = tally.median_error_arcsec();
    fmt::print("{:<11} {:6} {:6} {:8} {:>12}  {}\n", tally.name, tally.right, tally.wrong,
               tally.unsolved, median ? fmt::format("{:.2f}\"", *median) : "-", tally.source);
  }
  const cosim::Statistics& statistics = results.statistics;
  fmt::print("\nscoreboard  {}\n", describe_scoreboard(results));
  fmt::print("cycles      {} a frame{}; the core held up the sensor for {}\n",
             with_commas(statistics.cycles / results.frames),
             results.frames > 1 ? ", overlapped" : "", counted(statistics.input_waits, "cycle"));
  fmt::print("simulated   {} cycles in {:.2f} s\n", with_commas(statistics.cycles),
             statistics.seconds);
}

void print_waveform(const Results& results, const cosim::Trace& trace) {
  std::string where;
  if (results.frames != 0) {
    const std::uint64_t first = results.first_cycle;
    const std::uint64_t last = first + results.statistics.cycles - 1;
    const bool missed = trace.last_cycle < first || trace.first_cycle > last;
    where = fmt::format("; pixels and packets pass in cycles {} to {}{}", first, last,
                        missed ? ", which --trace-cycles leaves out" : "");
  }
  fmt::print("waveform    {}{}\n", trace.path, where);
}

void print_fault(const Fault& fault, const std::optional<cosim::Trace>& trace) {
  std::fflush(stdout);
  fmt::print(stderr, "\nThe RTL is at fault:\n");
  for (const std::string& line : fault.lines) fmt::print(stderr, "  {}\n", line);
  if (trace && trace->first_cycle <= fault.cycle && fault.cycle <= trace->last_cycle) {
    fmt::print(stderr, "It shows at {} ns in the waveform:\n  gtkwave {}\n",
               fault.cycle * cosim::kClockPeriodNs, shell_quoted(trace->path));
    return;
  }
  fmt::print(stderr, "To see it in a waveform, where cycle n is at {} n ns:\n  {}\n",
             cosim::kClockPeriodNs, fault.reproducer);
}

}  // namespace starfold::cli
