#include "results.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "output.hpp"
#include "starfold/core/error.hpp"
#include "starfold/io/file.hpp"

namespace starfold::cli {
namespace {

constexpr int kResultsVersion = 1;
constexpr double kNormal95 = 1.959963984540054;
constexpr std::size_t kMostNamedShards = 20;  // more would bury the message

/// Interpolates between neighbours, and reorders `values`.
double quantile(std::vector<float>& values, double share) {
  if (values.empty()) return NAN;
  const double place = share * static_cast<double>(values.size() - 1);
  const auto below = values.begin() + static_cast<std::ptrdiff_t>(place);
  std::nth_element(values.begin(), below, values.end());
  const double above =
      below + 1 == values.end() ? *below : *std::min_element(below + 1, values.end());
  // Through text, to shed the digits that single precision made up.
  return SettingValue::parse(to_text(std::lerp(*below, above, place - std::floor(place)))).number();
}

struct Tally {
  ResultRow row;
  std::vector<float> errors;
  std::vector<float> seconds;

  void add(const Outcome& outcome) {
    const bool right = outcome.verdict == Outcome::Verdict::kRight;
    ++(right ? row.right : outcome.verdict == Outcome::Verdict::kWrong ? row.wrong : row.unsolved);
    row.mismatches += outcome.mismatches;
    if (right && std::isfinite(static_cast<float>(outcome.error)))
      errors.push_back(static_cast<float>(outcome.error));
    seconds.push_back(static_cast<float>(outcome.seconds));
  }

  ResultRow finish() {
    row.median_error = quantile(errors, 0.5);
    row.p95_error = quantile(errors, 0.95);
    row.median_seconds = quantile(seconds, 0.5);
    row.p99_seconds = quantile(seconds, 0.99);
    return row;
  }
};

struct ShardState {
  std::vector<std::string> paths;
  std::int64_t trials = 0;
};

std::vector<std::string> problems_of(const Study& study, const std::vector<ShardState>& shards) {
  std::vector<std::string> problems;
  for (int i = 0; i < std::ssize(shards); ++i) {
    const Shard shard{i + 1, static_cast<int>(shards.size())};
    const auto& [paths, trials] = shards[i];
    std::int64_t owed = 0;
    for (std::size_t point = 0; point < study.points.size(); ++point) {
      owed += shard.share_of(point, study.points[point].trials);
    }
    const std::string name = "shard " + shard.name();
    if (paths.empty()) problems.push_back(name + " is missing");
    if (paths.size() > 1)
      problems.push_back(concat(name, " is doubled: ", paths[0], " and ", paths[1]));
    if (!paths.empty() && trials < owed) {
      problems.push_back(concat(name, " is unfinished: ", trials, " of ", owed, " trials"));
    }
  }
  if (problems.size() > kMostNamedShards) {
    const std::size_t more = problems.size() - kMostNamedShards;
    problems.resize(kMostNamedShards);
    problems.push_back(concat("and ", more, " more"));
  }
  return problems;
}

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
  return cells;
}

Settings brief_figures_of(const Study& study, const ResultRow& row) {
  const Rate right = Rate::of(row.right, row.trials());
  const auto rounded = [](double value) {
    return figure(std::isnan(value) ? value
                                    : SettingValue::parse(fmt::format("{:.3g}", value)).number());
  };
  return {{"right", row.right},
          {"wrong", row.wrong},
          {"unsolved", row.unsolved},
          {"right % (95% interval)",
           row.trials() == 0 ? ""
                             : fmt::format("{:.1f} ({:.1f} to {:.1f})", 100 * right.value,
                                           100 * right.low, 100 * right.high)},
          {"median " + study.error_name, rounded(row.median_error)},
          {"median ms", rounded(1e3 * row.median_seconds)}};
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
  const auto column_of = [&table](const std::string& key) {
    const auto place =
        std::find(table.columns.begin(), table.columns.end(), key) - table.columns.begin();
    if (place == std::ssize(table.columns)) table.columns.push_back(key);
    return place;
  };
  for (const ResultRow& row : results.rows) {
    for (const Setting& label : labels_of(results.study, row)) {
      if (label.key != "method") column_of(label.key);
    }
  }
  for (const ResultRow& row : results.rows) {
    std::vector<io::Cell>& cells = table.rows.emplace_back();
    for (const Settings& part : {labels_of(results.study, row), figures(results.study, row)}) {
      for (const Setting& cell : part) {
        const auto column = column_of(cell.key);
        cells.resize(table.columns.size());
        cells[column] = to_cell(cell.value);
      }
    }
  }
  for (std::vector<io::Cell>& cells : table.rows) cells.resize(table.columns.size());
  return table;
}

io::Json row_to_json(const Study& study, const ResultRow& row) {
  io::Json json = io::Json::object();
  for (const Settings& part : {labels_of(study, row), figures_of(study, row)}) {
    for (const Setting& cell : part) json.set(cell.key, to_json(cell.value));
  }
  return json;
}

/// Whether the file at `path` is these results, perhaps with fewer trials.
bool is_earlier_state(const std::string& path, const StudyResults& results) {
  try {
    const io::Json old = io::Json::parse(io::read_file(path));
    return old.at("fingerprint").text() == results.study.fingerprint() &&
           old.at("trials").integer() <= results.trials;
  } catch (const InputError&) {
    return false;
  }
}

std::string to_text(const io::Cell& cell) {
  if (const auto* count = std::get_if<std::int64_t>(&cell)) return starfold::to_text(*count);
  if (const auto* number = std::get_if<double>(&cell)) return starfold::to_text(*number);
  const auto* text = std::get_if<std::string>(&cell);
  return text ? *text : "-";
}

void print_table(const io::Table& table) {
  std::vector<std::vector<std::string>> lines{table.columns};
  for (const std::vector<io::Cell>& cells : table.rows) {
    std::vector<std::string>& line = lines.emplace_back();
    for (const io::Cell& cell : cells) line.push_back(to_text(cell));
  }
  std::vector<std::size_t> widths(table.columns.size());
  for (const std::vector<std::string>& line : lines) {
    for (std::size_t i = 0; i < line.size(); ++i) widths[i] = std::max(widths[i], line[i].size());
  }
  for (const std::vector<std::string>& line : lines) {
    for (std::size_t i = 0; i < line.size(); ++i) {
      fmt::print("{:>{}}{}", line[i], widths[i], i + 1 < line.size() ? "  " : "\n");
    }
  }
}

}  // namespace

Rate Rate::of(std::int64_t count, std::int64_t trials) {
  if (trials == 0) return {NAN, 0, 1};
  const auto n = static_cast<double>(trials);
  const double share = static_cast<double>(count) / n;
  const double z2 = kNormal95 * kNormal95;
  const double centre = (share + z2 / (2 * n)) / (1 + z2 / n);
  const double reach =
      kNormal95 * std::sqrt(share * (1 - share) / n + z2 / (4 * n * n)) / (1 + z2 / n);
  return {share, count == 0 ? 0 : centre - reach, count == trials ? 1 : centre + reach};
}

StudyResults StudyResults::merge(const std::vector<std::string>& journal_paths) {
  const Journal first = Journal::open(journal_paths.at(0));
  StudyResults results{first.study, {}, {}, 0};
  std::vector<std::vector<Tally>> tallies;
  std::vector<std::vector<bool>> seen;
  for (const StudyPoint& point : first.study.points) {
    seen.emplace_back(point.trials);
    std::vector<Tally>& methods = tallies.emplace_back(point.methods.size());
    for (std::size_t i = 0; i < methods.size(); ++i) methods[i].row = {tallies.size() - 1, i};
  }

  std::vector<ShardState> shards(first.shard.count);
  for (const std::string& path : journal_paths) {
    const Journal journal = Journal::open(path);
    if (journal.study.fingerprint() != first.study.fingerprint()) {
      throw InputError(first.path, " and ", path, " are of different studies; report them apart");
    }
    if (journal.shard.count != first.shard.count) {
      throw InputError(first.path, " is shard ", first.shard.name(), " and ", path, " is shard ",
                       journal.shard.name(), ", so their trials are doubled; report one split");
    }
    ShardState& shard = shards[journal.shard.number - 1];
    shard.paths.push_back(path);
    Journal{path, first.study, journal.shard}.read([&](const TrialRecord& record) {
      if (seen[record.point][record.trial]) return;
      seen[record.point][record.trial] = true;
      ++shard.trials;
      ++results.trials;
      for (std::size_t i = 0; i < record.outcomes.size(); ++i)
        tallies[record.point][i].add(record.outcomes[i]);
    });
  }
  for (std::vector<Tally>& methods : tallies) {
    for (Tally& tally : methods) results.rows.push_back(tally.finish());
  }
  results.problems = problems_of(results.study, shards);
  return results;
}

std::int64_t StudyResults::total(std::int64_t ResultRow::*count) const {
  std::int64_t sum = 0;
  for (const ResultRow& row : rows) sum += row.*count;
  return sum;
}

io::Table StudyResults::summary() const { return table_of(*this, brief_figures_of); }

std::vector<std::string> result_paths(const std::string& folder) {
  return {folder + "/results.json", folder + "/results.csv", folder + "/report.html"};
}

void write_results(const StudyResults& results, const std::string& folder, bool overwrite) {
  const Study& study = results.study;
  const std::vector<std::string> paths = result_paths(folder);
  if (!is_earlier_state(paths[0], results)) {
    for (const std::string& path : paths) io::check_overwrite(path, overwrite);
  }
  io::Json rows = io::Json::array();
  for (const ResultRow& row : results.rows) rows.push(row_to_json(study, row));
  io::Json json = io::Json::object();
  json.set("results_version", kResultsVersion)
      .set("name", study.name)
      .set("description", study.description)
      .set("kind", study.kind)
      .set("release", study.release)
      .set("fingerprint", study.fingerprint())
      .set("source", study.to_json().at("source"))
      .set("trials", results.trials)
      .set("problems", results.problems)
      .set("rows", rows);
  io::make_directory(folder);
  // This one first: it marks the other two as the study's own.
  io::write_file(paths[0], json.dump() + "\n");
  io::write_file(paths[1], io::to_csv(table_of(results, figures_of)));
  io::write_file(paths[2], results_page(results));
  fmt::print(stderr, "report: {}\n", paths[2]);
}

void print_results(const StudyResults& results, bool json) {
  if (!json) return print_table(results.summary());
  for (const ResultRow& row : results.rows) print_json(row_to_json(results.study, row));
}

Exit exit_of(const StudyResults& results) {
  const std::int64_t mismatches = results.total(&ResultRow::mismatches);
  if (mismatches == 0) return Exit::kOk;
  fmt::print(stderr,
             "starfold: the RTL and its reference differ in {} buckets; cosim shows where\n",
             mismatches);
  return Exit::kFailed;
}

}  // namespace starfold::cli
