#include <algorithm>
#include <cmath>

#include "starfold/core/error.hpp"
#include "starfold/io/internal/page.hpp"
#include "study.hpp"

namespace starfold::pipeline {
namespace {

using io::Chart;

// An axis whose ends are this many times apart crowds its low values unless it is logarithmic.
constexpr double kLogAxisRatio = 30;

/// A row's place in the charts.
struct Placing {
  std::string axis;
  SettingValue x;
  std::string series;
};

/// Against the last key of its grid or, if it has no grid, against its case.
Placing place(const Study& study, const ResultRow& row) {
  const StudyPoint& point = study.points[row.point];
  const std::string& method = point.methods[row.method].name;
  if (point.varied.empty()) return {"case", point.case_name, method};
  std::string series =
      point.case_name.empty() || point.case_name == method ? "" : point.case_name + ", ";
  for (std::size_t i = 0; i + 1 < point.varied.size(); ++i) {
    series += concat(point.varied[i].key, " ", point.varied[i].value.to_string(), ", ");
  }
  return {point.varied.back().key, point.varied.back().value, series + method};
}

bool is_number(const SettingValue& value) {
  return value.kind() == SettingValue::Kind::kInteger ||
         value.kind() == SettingValue::Kind::kNumber;
}

/// Whether the points' values of one coordinate call for a logarithmic axis.
bool spans_decades(const Chart& chart, double Chart::Point::*coordinate) {
  double least = INFINITY;
  double most = 0;
  for (const Chart::Series& series : chart.series) {
    for (const Chart::Point& point : series.points) {
      least = std::fmin(least, point.*coordinate);
      most = std::fmax(most, point.*coordinate);
    }
  }
  return least > 0 && most >= kLogAxisRatio * least;
}

Chart::Point percentage(std::int64_t count, const ResultRow& row) {
  const Rate rate = Rate::of(count, row.trials());
  return {0, 100 * rate.value, 100 * rate.low, 100 * rate.high};
}

Chart chart_of(const StudyResults& results, const std::string& axis, const std::string& title,
               const std::string& y_label, Chart::Point (*point_of)(const ResultRow&)) {
  std::vector<std::pair<Placing, Chart::Point>> placed;
  bool numeric = true;
  for (const ResultRow& row : results.rows) {
    Placing placing = place(results.study, row);
    if (placing.axis != axis) continue;
    numeric = numeric && is_number(placing.x);
    placed.emplace_back(std::move(placing), point_of(row));
  }
  Chart chart;
  chart.title = title;
  chart.x_label = axis;
  chart.y_label = y_label;
  chart.style = numeric ? Chart::Style::kLines : Chart::Style::kBars;
  std::vector<std::string> names;
  for (auto& [placing, point] : placed) {
    const std::size_t series = index_adding(names, placing.series);
    if (series == chart.series.size()) chart.series.push_back({placing.series, {}});
    point.x = numeric ? placing.x.number()
                      : static_cast<double>(index_adding(chart.categories, placing.x.to_string()));
    std::vector<Chart::Point>& points = chart.series[series].points;
    const auto after = [&point = point](const Chart::Point& other) { return other.x > point.x; };
    points.insert(std::find_if(points.begin(), points.end(), after), point);
  }
  chart.log_x = numeric && spans_decades(chart, &Chart::Point::x);
  const bool is_rate = placed.front().second.low.has_value();
  chart.log_y = !is_rate && spans_decades(chart, &Chart::Point::y);
  if (!chart.log_y) chart.y_min = 0;
  return chart;
}

std::vector<Chart> charts_of(const StudyResults& results, const std::string& axis) {
  using Row = const ResultRow&;
  std::vector<Chart> charts{
      chart_of(results, axis, "Right answers", "% of trials, with 95% interval",
               [](Row row) { return percentage(row.right, row); }),
      chart_of(results, axis, "Median error of right answers", results.study.error_name,
               [](Row row) {
                 return Chart::Point{0, row.median_error, {}, {}};
               }),
      chart_of(results, axis, "Median time to decode", "ms of processor time", [](Row row) {
        return Chart::Point{0, 1e3 * row.median_seconds, {}, {}};
      })};
  charts.front().y_max = 100;
  if (results.total(&ResultRow::wrong) > 0) {
    charts.push_back(chart_of(results, axis, "Wrong answers", "% of trials, with 95% interval",
                              [](Row row) { return percentage(row.wrong, row); }));
  }
  return charts;
}

std::vector<io::Fact> totals_of(const StudyResults& results) {
  const std::int64_t right = results.total(&ResultRow::right);
  const std::int64_t wrong = results.total(&ResultRow::wrong);
  const std::int64_t unsolved = results.total(&ResultRow::unsolved);
  const std::string tries = concat("of ", right + wrong + unsolved, " tries, by all methods");
  return {{"Trials", to_text(results.trials),
           concat("at ", results.study.points.size(), " points; every method tries each")},
          {"Right", to_text(right), tries},
          {"Wrong", to_text(wrong), tries},
          {"Unsolved", to_text(unsolved), tries}};
}

}  // namespace

std::string results_page(const StudyResults& results) {
  const Study& study = results.study;
  io::Page page(study.name, study.description);
  for (const std::string& problem : results.problems) page.verdict(false, problem);
  if (const std::int64_t mismatches = results.mismatches(); mismatches > 0) {
    page.verdict(false, concat("The RTL and its reference differ in ", mismatches, " buckets"));
  }
  page.facts(totals_of(results));

  std::vector<std::string> axes;
  for (const ResultRow& row : results.rows) index_adding(axes, place(study, row).axis);
  for (const std::string& axis : axes) page.heading("By " + axis).charts(charts_of(results, axis));
  page.heading("Results").table(summary_of(results));

  io::Table source{{"key", "value"}, {}};
  for (const Setting& setting : study.source)
    source.rows.push_back({setting.key, setting.value.to_string()});
  page.heading("The study")
      .paragraph("Run by Starfold " + study.release + ". Other settings have their defaults.");
  return page.table(source).html();
}

}  // namespace starfold::pipeline
