#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "starfold/core/error.hpp"
#include "starfold/io/file.hpp"
#include "study.hpp"

namespace starfold::pipeline {
namespace {

constexpr int kResultsVersion = 1;

/// Nothing for NaN, and a whole number without its decimal point.
SettingValue figure(double value) {
  if (!std::isfinite(value)) return {};
  if (value == std::floor(value) && std::abs(value) < 0x1p53)
    return static_cast<std::int64_t>(value);
  return value;
}

/// What tells a row apart.
Settings labels_of(const Study& study, const ResultRow& row) {
  const StudyPoint& point = study.points[row.point];
  Settings cells = point.varied;
  if (!point.case_name.empty()) cells.insert(cells.begin(), {"case", point.case_name});
  cells.push_back({"method", point.methods[row.method].name});
  return cells;
}

SettingValue wrong_trials_of(const ResultRow& row, std::size_t most) {
  const auto first = row.wrong_trials.begin();
  return SettingValue(
      std::vector<SettingValue>(first, first + std::min(most, row.wrong_trials.size())));
}

Settings figures_of(const Study& study, const ResultRow& row) {
  const Rate right = Rate::of(row.right, row.trials());
  const Rate wrong = Rate::of(row.wrong, row.trials());
  Settings cells{{"trials", row.trials()},
                 {"right", row.right},
                 {"wrong", row.wrong},
                 {"unsolved", row.unsolved},
                 {"right_rate", figure(right.value)},
                 {"right_low", right.low},
                 {"right_high", right.high},
                 {"wrong_rate", figure(wrong.value)},
                 {"wrong_low", wrong.low},
                 {"wrong_high", wrong.high},
                 {"median_" + study.error_name, figure(row.median_error)},
                 {"p95_" + study.error_name, figure(row.p95_error)},
                 {"median_seconds", figure(row.median_seconds)},
                 {"p99_seconds", figure(row.p99_seconds)},
                 {"bucket_mismatches", row.mismatches}};
  for (const auto& [key, value] : study.points[row.point].methods[row.method].figures) {
    cells.push_back({key, figure(value)});
  }
  cells.push_back({"outliers", row.outliers ? SettingValue(*row.outliers) : SettingValue()});
  cells.push_back({"wrong_trials", wrong_trials_of(row, row.wrong_trials.size())});
  return cells;
}

Settings brief_figures_of(const Study& study, const ResultRow& row) {
  const Rate right = Rate::of(row.right, row.trials());
  const auto rounded = [](double value) {
    return figure(std::isnan(value) ? value
                                    : SettingValue::parse(fmt::format("{:.3g}", value)).number());
  };
  Settings cells{{"right", row.right},
                 {"wrong", row.wrong},
                 {"unsolved", row.unsolved},
                 {"right % (95% interval)",
                  row.trials() == 0 ? ""
                                    : fmt::format("{:.1f} ({:.1f} to {:.1f})", 100 * right.value,
                                                  100 * right.low, 100 * right.high)},
                 {"median " + study.error_name, rounded(row.median_error)},
                 {"median ms", rounded(1e3 * row.median_seconds)}};
  constexpr std::size_t kShownTrials = 5;
  if (row.outliers) cells.push_back({"outliers", *row.outliers});
  if (row.wrong > 0) cells.push_back({"first wrong trials", wrong_trials_of(row, kShownTrials)});
  return cells;
}

io::Cell to_cell(const SettingValue& value) {
  if (value.kind() == SettingValue::Kind::kInteger) return value.integer();
  if (value.kind() == SettingValue::Kind::kNumber) return value.number();
  if (value.elements().empty()) return {};
  return value.to_string();
}

/// Cases may vary different keys, so the columns are those of all rows, and some cells stay empty.
io::Table table_of(const StudyResults& results,
                   Settings (*figures)(const Study&, const ResultRow&)) {
  io::Table table;
  for (const ResultRow& row : results.rows) {
    for (const Setting& label : labels_of(results.study, row)) {
      if (label.key != "method") index_adding(table.columns, label.key);
    }
  }
  for (const ResultRow& row : results.rows) {
    std::vector<io::Cell>& cells = table.rows.emplace_back();
    for (const Settings& part : {labels_of(results.study, row), figures(results.study, row)}) {
      for (const Setting& cell : part) {
        const auto column = index_adding(table.columns, cell.key);
        cells.resize(table.columns.size());
        cells[column] = to_cell(cell.value);
      }
    }
  }
  for (std::vector<io::Cell>& cells : table.rows) cells.resize(table.columns.size());
  return table;
}

/// A list as an array, and the empty list as null.
io::Json to_json(const SettingValue& value) {
  using Kind = SettingValue::Kind;
  if (value.kind() == Kind::kBoolean) return value.boolean();
  if (value.kind() == Kind::kInteger) return value.integer();
  if (value.kind() == Kind::kNumber) return value.number();
  if (value.kind() == Kind::kText) return value.text();
  if (value.elements().empty()) return {};
  io::Json list = io::Json::array();
  for (const SettingValue& element : value.elements()) list.push(to_json(element));
  return list;
}

/// Whether the file at `path` is these results, perhaps with fewer trials.
bool is_earlier_state(const std::string& path, const StudyResults& results) {
  try {
    const io::Json old = io::Json::parse(io::read_file(path));
    return old.at("fingerprint").text() == fingerprint_of(results.study) &&
           old.at("trials").integer() <= results.trials;
  } catch (const InputError&) {
    return false;
  }
}

}  // namespace

io::Table summary_of(const StudyResults& results) { return table_of(results, brief_figures_of); }

io::Json rows_to_json(const StudyResults& results) {
  io::Json rows = io::Json::array();
  for (const ResultRow& row : results.rows) {
    io::Json json = io::Json::object();
    for (const Settings& part : {labels_of(results.study, row), figures_of(results.study, row)}) {
      for (const Setting& cell : part) json.set(cell.key, to_json(cell.value));
    }
    rows.push(json);
  }
  return rows;
}

std::vector<std::string> result_paths(const std::string& folder) {
  return {folder + "/results.json", folder + "/results.csv", folder + "/report.html"};
}

std::string write_results(const StudyResults& results, const std::string& folder, bool overwrite) {
  const Study& study = results.study;
  const std::vector<std::string> paths = result_paths(folder);
  if (!is_earlier_state(paths[0], results)) {
    for (const std::string& path : paths) io::check_overwrite(path, overwrite);
  }
  io::Json json = io::Json::object();
  json.set("results_version", kResultsVersion)
      .set("name", study.name)
      .set("description", study.description)
      .set("kind", study.kind)
      .set("release", study.release)
      .set("fingerprint", fingerprint_of(study))
      .set("source", settings_to_json(study.source))
      .set("trials", results.trials)
      .set("problems", results.problems)
      .set("rows", rows_to_json(results));
  io::make_directory(folder);
  // This one first: it marks the other two as the study's own.
  io::write_file(paths[0], json.dump() + "\n");
  io::write_file(paths[1], io::to_csv(table_of(results, figures_of)));
  io::write_file(paths[2], results_page(results));
  return paths[2];
}

}  // namespace starfold::pipeline
