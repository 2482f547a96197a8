#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>

#include "cosim/stages.hpp"
#include "synth/plan.hpp"

namespace starfold::pipeline {
namespace {

constexpr int kJsonVersion = 1;
constexpr std::size_t kListedMismatches = 5;

const char* mode_name(cosim::Mode mode) {
  if (mode == cosim::Mode::kTlm) return "tlm";
  return mode == cosim::Mode::kPin ? "pin" : "fast";
}

/// What the wrong buckets of one fold have in common often points at the fault.
std::string describe_pattern(const std::vector<cosim::Mismatch>& wrong, const Fold& buckets) {
  std::string text = fmt::format("fold {} ({} x {}): {} of {} buckets differ", wrong[0].fold,
                                 buckets.width(), buckets.height(), wrong.size(), buckets.size());
  if (wrong.size() < 2) return text;
  bool one_column = true;
  bool all_zero = true;
  bool one_row = true;
  std::size_t too_low = 0;
  std::int64_t total = 0;
  for (const cosim::Mismatch& mismatch : wrong) {
    one_column = one_column && mismatch.x == wrong[0].x;
    one_row = one_row && mismatch.y == wrong[0].y;
    all_zero = all_zero && mismatch.actual == 0;
    too_low += mismatch.actual < mismatch.expected ? 1 : 0;
    total += std::int64_t{mismatch.actual} - mismatch.expected;
  }
  if (one_column) text += fmt::format(", all in column {}", wrong[0].x);
  if (one_row) text += fmt::format(", all in row {}", wrong[0].y);
  if (all_zero) return text + "; all are zero";
  if (total == 0) return text + "; their total is right, so pixels went to the wrong buckets";
  const char* way = total < 0 ? "low" : "high";
  if (too_low == 0 || too_low == wrong.size()) return fmt::format("{}; all are too {}", text, way);
  return fmt::format("{}, some each way; their total is {} too {}", text, std::abs(total), way);
}

io::Json to_json(const CosimAnswer& answer) {
  io::Json result = io::Json::object();
  result.set("verdict", name_of(answer.verdict)).set("solved", answer.solution.solved);
  if (!answer.solution.solved) return result.set("reason", answer.solution.reason);
  set_attitude(result, answer.solution.attitude);
  result.set("mirrored", answer.solution.mirrored)
      .set("tracked", answer.solution.tracked)
      .set("fov", answer.solution.fov_deg)
      .set("identified_stars", answer.identified_stars);
  if (answer.error) {
    result.set("error_arcsec", answer.error->boresight_arcsec)
        .set("roll_error_deg", answer.error->roll_deg);
  }
  return result;
}

io::Json to_json(const CosimFrame& record, const std::vector<CosimTally>& recoveries) {
  io::Json truth;
  if (record.truth) set_attitude(truth = io::Json::object(), *record.truth);
  io::Json result = io::Json::object();
  result.set("frame", record.index)
      .set("cycles", record.cycles)
      .set("mismatches", record.mismatches)
      .set("truth", truth);
  for (std::size_t i = 0; i < recoveries.size(); ++i) {
    result.set(recoveries[i].key, to_json(record.answers[i]));
  }
  return result;
}

}  // namespace

std::optional<double> CosimTally::median_error_arcsec() const {
  if (errors_arcsec.empty()) return std::nullopt;
  std::vector<double> sorted = errors_arcsec;
  std::sort(sorted.begin(), sorted.end());
  return (sorted[(sorted.size() - 1) / 2] + sorted[sorted.size() / 2]) / 2;
}

std::size_t CosimResult::buckets_per_frame() const {
  std::size_t buckets = 0;
  for (const std::size_t modulus : subject.setup.moduli) buckets += modulus * modulus;
  return buckets;
}

std::string with_commas(std::uint64_t count) {
  std::string digits = std::to_string(count);
  for (auto at = std::ssize(digits) - 3; at > 0; at -= 3) digits.insert(at, ",");
  return digits;
}

std::string counted(std::uint64_t count, const char* noun) {
  return fmt::format("{} {}{}", with_commas(count), noun, count == 1 ? "" : "s");
}

std::string describe_sensor(const CosimResult& results) {
  const Camera& camera = results.subject.camera;
  const auto& search = results.subject.search;
  const std::string field =
      search && !search->field_given
          ? fmt::format("{:g} to {:g}", search->least_fov_deg, search->most_fov_deg)
          : fmt::format("{:.3g}", camera.fov_deg());
  return fmt::format("{} x {} pixels, {} deg wide; {}", camera.width, camera.height, field,
                     results.subject.description);
}

std::string describe_core(const CosimResult& results) {
  const cosim::Setup& setup = results.subject.setup;
  std::string text = fmt::format("Verilog under Verilator and SystemC, {} mode",
                                 mode_name(results.simulation.mode));
  if (results.simulation.mode == cosim::Mode::kTlm) {
    text = "a TLM-2.0 model in place of the Verilog, tlm mode: NOT cycle-accurate";
  }
  if (const auto& build = results.simulation.build) {
    text += build->rtl.empty() ? ", built with" : ", built from " + build->rtl + " with";
    for (const auto& [name, value] : build->parameters) {
      if (!name.starts_with("INIT_")) text += fmt::format(" {}={}", name, value);
    }
  }
  if (setup.wrap) text += fmt::format(", sums modulo 2^{}", setup.bits);
  if (results.simulation.stall > 0) {
    text += fmt::format(", stalled {:g}% of cycles", 100 * results.simulation.stall);
  }
  return text;
}

std::string describe_scoreboard(const CosimResult& results) {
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

std::vector<std::string> describe_mismatches(int frame, const cosim::FrameResult& core) {
  std::vector<std::string> lines;
  for (std::size_t i = 0; i < std::min(core.mismatches.size(), kListedMismatches); ++i) {
    lines.push_back(fmt::format("frame {}, {}", frame, describe(core.mismatches[i])));
  }
  if (core.mismatches.size() == 1) return lines;
  for (int fold = 0; fold < std::ssize(core.buckets); ++fold) {
    std::vector<cosim::Mismatch> wrong;
    for (const cosim::Mismatch& mismatch : core.mismatches) {
      if (mismatch.is_bucket() && mismatch.fold == fold) wrong.push_back(mismatch);
    }
    if (!wrong.empty()) lines.push_back(describe_pattern(wrong, core.buckets[fold]));
  }
  return lines;
}

io::Json to_json(const CosimResult& results) {
  const cosim::Statistics& statistics = results.statistics;
  io::Json json = io::Json::object();
  json.set("version", kJsonVersion)
      .set("frames", results.frames)
      .set("cycles", statistics.cycles)
      .set("first_cycle", results.first_cycle)
      .set("seconds", statistics.seconds)
      .set("bucket_mismatches", results.bucket_mismatches)
      .set("other_mismatches", results.other_mismatches);
  for (const CosimTally& tally : results.recoveries) {
    json.set(tally.key, io::Json::object()
                            .set("right", tally.right)
                            .set("wrong", tally.wrong)
                            .set("unsolved", tally.unsolved)
                            .set("tracked", tally.tracked)
                            .set("median_error_arcsec", tally.median_error_arcsec()));
  }
  io::Json fault;
  if (results.fault) {
    fault = io::Json::object()
                .set("lines", results.fault->lines)
                .set("command", results.fault->reproducer);
  }
  const std::optional<cosim::Build>& build = results.simulation.build;
  if (const auto& before = results.subject.calibration) {
    json.set("calibration", io::Json::object()
                                .set("frames", before->frames)
                                .set("used", before->used)
                                .set("residual_px", before->residual_px)
                                .set("mismatches", before->mismatches));
  }
  io::Json listed = io::Json::array();
  for (const CosimFrame& record : results.listed) listed.push(to_json(record, results.recoveries));
  json.set("judged_by", results.has_truth() ? "truth" : "reference")
      .set("method", recovery::method_name(results.method))
      .set("mode", mode_name(results.simulation.mode))
      .set("cycle_accurate", results.simulation.mode != cosim::Mode::kTlm)
      .set("parameters", build ? to_json(build->parameters) : io::Json())
      .set("moduli", results.subject.setup.moduli)
      .set("measurements", results.buckets_per_frame())
      .set("pixels", statistics.pixels)
      .set("input_waits", statistics.input_waits)
      .set("overflows", results.overflows)
      .set("signature", fmt::format("{:016x}", statistics.signature))
      .set("fault", fault)
      .set("results", listed);
  return results.page ? json.set("page", *results.page) : json;
}

}  // namespace starfold::pipeline
