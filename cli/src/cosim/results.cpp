#include "cosim/results.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>

#include "output.hpp"

namespace starfold::cli {
namespace {

constexpr int kJsonVersion = 1;
constexpr std::size_t kListedMismatches = 5;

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

io::Json to_json(const Answer& answer) {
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

io::Json to_json(const FrameRecord& record, const std::vector<Tally>& recoveries) {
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

std::optional<double> Tally::median_error_arcsec() const {
  if (errors_arcsec.empty()) return std::nullopt;
  std::vector<double> sorted = errors_arcsec;
  std::sort(sorted.begin(), sorted.end());
  return (sorted[(sorted.size() - 1) / 2] + sorted[sorted.size() / 2]) / 2;
}

void Results::add(const FrameRecord& record, const cosim::FrameResult& core) {
  const bool first_mismatch = !core.mismatches.empty() && bucket_mismatches + other_mismatches == 0;
  if (frames == 0) first_cycle = core.first_cycle;
  if (frames++ == 0 || first_mismatch) exhibits.push_back({record, core});
  for (const cosim::Mismatch& mismatch : core.mismatches) {
    ++(mismatch.is_bucket() ? bucket_mismatches : other_mismatches);
  }
  overflows += core.overflow ? 1 : 0;
  if (listed.size() < kListedFrames) {
    for (Answer& answer : listed.emplace_back(record).answers) {
      answer.solution.stars = std::vector<recovery::DetectedStar>();
    }
  }

  for (std::size_t i = 0; i < recoveries.size(); ++i) {
    const Answer& answer = record.answers[i];
    Tally& tally = recoveries[i];
    tally.right += answer.verdict == Verdict::kRight ? 1 : 0;
    tally.wrong += answer.verdict == Verdict::kWrong ? 1 : 0;
    tally.unsolved += answer.verdict == Verdict::kUnsolved ? 1 : 0;
    tally.tracked += answer.solution.solved && answer.solution.tracked ? 1 : 0;
    if (answer.verdict == Verdict::kRight && has_errors(i)) {
      tally.errors_arcsec.push_back(answer.error->boresight_arcsec);
    }
  }
}

std::size_t Results::buckets_per_frame() const {
  std::size_t buckets = 0;
  for (const std::size_t modulus : subject.setup.moduli) buckets += modulus * modulus;
  return buckets;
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

io::Json to_json(const Results& results) {
  const cosim::Statistics& statistics = results.statistics;
  io::Json json = io::Json::object();
  json.set("version", kJsonVersion)
      .set("frames", results.frames)
      .set("cycles", statistics.cycles)
      .set("first_cycle", results.first_cycle)
      .set("seconds", statistics.seconds)
      .set("bucket_mismatches", results.bucket_mismatches)
      .set("other_mismatches", results.other_mismatches);
  for (const Tally& tally : results.recoveries) {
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
  io::Json listed = io::Json::array();
  for (const FrameRecord& record : results.listed) listed.push(to_json(record, results.recoveries));
  return json.set("judged_by", results.has_truth() ? "truth" : "reference")
      .set("method", results.method)
      .set("mode", results.mode_name())
      .set("moduli", results.subject.setup.moduli)
      .set("measurements", results.buckets_per_frame())
      .set("pixels", statistics.pixels)
      .set("input_waits", statistics.input_waits)
      .set("overflows", results.overflows)
      .set("signature", fmt::format("{:016x}", statistics.signature))
      .set("fault", fault)
      .set("results", listed);
}

}  // namespace starfold::cli
