#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "cosim/stages.hpp"
#include "starfold/io/internal/page.hpp"

namespace starfold::pipeline {
namespace {

// More marks would hide the picture.
constexpr std::size_t kSkyMarks = 30;
constexpr std::size_t kFoldMarks = 8;
// Beside more folds, the sky would be a thumbnail; it then gets a row of its own.
constexpr std::size_t kPicturesInRow = 3;
constexpr double kArcsecPerDeg = 3600;
constexpr double kGap = std::numeric_limits<double>::quiet_NaN();

/// The brightest true and recovered stars. One that makes either list is marked on both, so that a
/// lone mark is a star missed or made up, and not one at the end of a list.
std::vector<io::Mark> marks_of(const Stimulus& stimulus, const recovery::Solution& solution,
                               std::size_t most) {
  std::vector<std::optional<std::uint32_t>> shown;
  const auto note_brightest = [&](const auto& stars) {
    for (std::size_t i = 0; i < std::min(most, stars.size()); ++i) {
      if (stars[i].catalog_id) shown.push_back(stars[i].catalog_id);
    }
  };
  note_brightest(stimulus.stars);
  note_brightest(solution.stars);

  std::vector<io::Mark> marks;
  const auto mark = [&](const auto& stars, io::Mark::Kind catalogued, io::Mark::Kind other) {
    for (std::size_t i = 0; i < stars.size(); ++i) {
      if (i >= most && std::ranges::find(shown, stars[i].catalog_id) == shown.end()) continue;
      marks.push_back({stars[i].x, stars[i].y, stars[i].catalog_id ? catalogued : other, ""});
    }
  };
  mark(stimulus.stars, io::Mark::Kind::kTrue, io::Mark::Kind::kTrue);
  mark(solution.stars, io::Mark::Kind::kIdentified, io::Mark::Kind::kDetected);
  return marks;
}

std::vector<io::Mark> folded(std::vector<io::Mark> marks, int modulus) {
  for (io::Mark& mark : marks) {
    mark.x -= modulus * std::floor((mark.x + 0.5) / modulus);
    mark.y -= modulus * std::floor((mark.y + 0.5) / modulus);
  }
  return marks;
}

io::Picture difference(const std::string& title, Fold fold, const Fold& other,
                       std::optional<int> wrap_bits = std::nullopt) {
  for (std::size_t i = 0; i < fold.size(); ++i) {
    double& value = fold.pixels()[i];
    value -= other.pixels()[i];
    if (wrap_bits) value = std::remainder(value, std::ldexp(1.0, *wrap_bits));
  }
  return {title, std::move(fold), io::Shading::kDifference, {}};
}

void add_exhibit(io::Page& page, const Exhibit& exhibit, const FrameSource& source) {
  Stimulus stimulus = source.frame(exhibit.record.index, true);
  const FoldSet hardware = source.deliver(exhibit.record.index, exhibit.core.buckets);
  const recovery::Solution& solution = exhibit.record.answers[CosimResult::kHardware].solution;

  std::vector<io::Picture> pictures{{"The sky", std::move(stimulus.picture), io::Shading::kSky,
                                     marks_of(stimulus, solution, kSkyMarks)}};
  // Buckets sum unequal numbers of pixels, and the steps that this makes would outshine the stars.
  const std::vector<Fold> shown = hardware.wrap_bits ? hardware.folds : without_pedestal(hardware);
  std::vector<io::Picture> differences;
  for (std::size_t i = 0; i < hardware.folds.size(); ++i) {
    const Fold& fold = hardware.folds[i];
    const std::string name = fmt::format("Fold {}", i);
    pictures.push_back({name + ", from the core", shown[i], io::Shading::kSky,
                        folded(marks_of(stimulus, solution, kFoldMarks), fold.width())});
    differences.push_back(
        difference(name + " minus bit-exact", exhibit.core.buckets[i], exhibit.core.expected[i]));
    if (hardware.conditioned) continue;
    differences.push_back(difference(name + " minus floating-point", fold,
                                     stimulus.reference.folds[i], hardware.wrap_bits));
  }
  std::string legend = "Against the bit-exact model, any difference is a fault.";
  if (!hardware.conditioned) {
    legend +=
        " Against floating point, what remains is the rounding and clipping of the pixels and the "
        "sums.";
  }
  page.heading(fmt::format("Frame {}", exhibit.record.index))
      .paragraph(
          "The solver is given the folds alone. The brightest stars are marked: those in "
          "the scene, where it is known, and those recovered from the core's buckets.");
  if (pictures.size() > kPicturesInRow) {
    page.pictures({pictures.front()});
    pictures.erase(pictures.begin());
  }
  page.pictures(pictures)
      .heading(fmt::format("Frame {}: hardware minus reference", exhibit.record.index))
      .paragraph(legend)
      .pictures(differences);
}

std::vector<io::Fact> facts_of(const CosimResult& results) {
  const Camera& camera = results.subject.camera;
  std::vector<io::Fact> facts{
      {"Values", with_commas(results.buckets_per_frame()),
       "for " + with_commas(std::int64_t{camera.width} * camera.height) + " pixels"},
      {"Cycles a frame", with_commas(results.statistics.cycles / results.frames),
       "the sensor waited " + with_commas(results.statistics.input_waits) + " in all"}};
  for (const CosimTally& tally : results.recoveries) {
    std::string note = fmt::format("{} {}, {} unsolved", tally.wrong,
                                   results.has_truth() ? "wrong" : "differ", tally.unsolved);
    if (const auto median = tally.median_error_arcsec()) {
      note += results.has_truth() ? fmt::format("; median error {:.2f}\"", *median)
                                  : fmt::format("; {:.2f}\" from the reference", *median);
    }
    facts.push_back({(results.has_truth() ? "Right: " : "Solved: ") + tally.name,
                     fmt::format("{} of {}", tally.right, results.frames), note});
  }
  return facts;
}

io::Chart frame_chart(const CosimResult& results, const char* title, const char* unit) {
  io::Chart chart;
  chart.title = title;
  chart.x_label = "frame";
  chart.y_label = unit;
  chart.style = io::Chart::Style::kBars;
  chart.y_min = 0;
  for (const CosimFrame& record : results.listed) {
    chart.categories.push_back(std::to_string(record.index));
  }
  return chart;
}

std::vector<io::Chart> charts_of(const CosimResult& results) {
  io::Chart boresight = frame_chart(results, "Boresight error", "arcsec");
  io::Chart roll = frame_chart(results, "Roll error", "arcsec");
  for (const CosimTally& tally : results.recoveries) {
    boresight.series.push_back({tally.name, {}});
    roll.series.push_back({tally.name, {}});
  }
  for (const CosimFrame& record : results.listed) {
    const auto x = static_cast<double>(record.index);
    for (std::size_t i = 0; i < record.answers.size(); ++i) {
      const AttitudeError error = record.answers[i].error.value_or(AttitudeError{kGap, kGap});
      boresight.series[i].points.push_back({x, error.boresight_arcsec, {}, {}});
      roll.series[i].points.push_back({x, kArcsecPerDeg * error.roll_deg, {}, {}});
    }
  }
  return {boresight, roll};
}

/// One attitude of one frame.
std::vector<io::Cell> row_of(const CosimFrame& record, const std::string& name,
                             const std::optional<Quaternion>& attitude,
                             const io::Cell& error_arcsec, const std::string& result) {
  io::Cell ra;
  io::Cell dec;
  io::Cell roll;
  if (attitude) {
    const Pointing pointing = to_pointing(*attitude);
    ra = fmt::format("{:.5f}", pointing.ra_deg);
    dec = fmt::format("{:.5f}", pointing.dec_deg);
    roll = fmt::format("{:.4f}", pointing.roll_deg);
  }
  const auto cycles = static_cast<std::int64_t>(record.cycles);
  return {std::int64_t{record.index}, cycles, name, ra, dec, roll, error_arcsec, result};
}

std::vector<io::Cell> row_of(const CosimFrame& record, const std::string& name,
                             const CosimAnswer& answer) {
  const recovery::Solution& solution = answer.solution;
  if (!solution.solved) return row_of(record, name, {}, {}, "unsolved: " + solution.reason);
  io::Cell error_arcsec;
  if (answer.error) error_arcsec = answer.error->boresight_arcsec;
  const char* agreement = answer.verdict == Verdict::kRight ? "solved" : "differs";
  return row_of(record, name, solution.attitude, error_arcsec,
                record.truth ? name_of(answer.verdict) : agreement);
}

io::Table table_of(const CosimResult& results) {
  const char* error = results.has_truth() ? "error (arcsec)" : "from the reference (arcsec)";
  io::Table table{{"frame", "cycles", "attitude", "ra", "dec", "roll", error, "result"}, {}};
  for (const CosimFrame& record : results.listed) {
    if (record.truth) table.rows.push_back(row_of(record, "truth", record.truth, {}, ""));
    for (std::size_t i = 0; i < record.answers.size(); ++i) {
      table.rows.push_back(row_of(record, results.recoveries[i].name, record.answers[i]));
    }
  }
  return table;
}

}  // namespace

std::string cosim_page(const CosimResult& results, const std::vector<Exhibit>& exhibits,
                       const FrameSource& source, const std::string& command) {
  io::Page page("Starfold co-simulation",
                describe_sensor(results) + ". " + describe_core(results) + ".");
  page.verdict(!results.fault, "Scoreboard: " + describe_scoreboard(results) + ".");
  if (results.fault) {
    for (const std::string& line : results.fault->lines) page.paragraph(line);
    if (!command.empty()) page.paragraph("To see it in a waveform: " + results.fault->reproducer);
  }
  if (results.frames == 0) return page.html();

  page.facts(facts_of(results));
  for (const Exhibit& exhibit : exhibits) add_exhibit(page, exhibit, source);
  const bool all = std::ssize(results.listed) == results.frames;
  page.heading(all ? "Every frame" : fmt::format("The first {} frames", results.listed.size()));
  if (results.has_truth()) page.charts(charts_of(results));
  page.table(table_of(results));
  if (!command.empty()) page.paragraph("To run it again: " + command);
  return page.html();
}

}  // namespace starfold::pipeline
