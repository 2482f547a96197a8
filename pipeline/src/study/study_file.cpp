#include <algorithm>
#include <set>

#include "starfold/core/error.hpp"
#include "starfold/core/version.hpp"
#include "starfold/io/settings_file.hpp"
#include "starfold/model/scene.hpp"
#include "study.hpp"

namespace starfold::pipeline {
namespace {

constexpr std::size_t kMostPoints = 10'000;
constexpr std::int64_t kDefaultTrials = 100;
constexpr std::string_view kCase = "case.";
constexpr std::string_view kGrid = "grid.";

/// The top of a study, or one of its cases on top of that.
struct Case {
  std::string name;
  std::int64_t trials = kDefaultTrials;
  std::vector<std::string> methods;
  Settings fixed;
  Settings axes;

  void add(Setting setting);
};

std::int64_t trials_of(const SettingValue& value) {
  if (value.integer() < 1 || value.integer() > kMostOutcomes) {
    throw InputError("give 1 to ", kMostOutcomes);
  }
  return value.integer();
}

std::vector<std::string> methods_of(const SettingValue& value) {
  std::vector<std::string> methods;
  for (const SettingValue& method : value.elements()) methods.push_back(method.text());
  if (methods.empty() || std::set(methods.begin(), methods.end()).size() < methods.size()) {
    throw InputError("name one method or more, each once");
  }
  return methods;
}

bool is_study_key(const std::string& key) {
  return std::count(kStudyKeys.begin(), kStudyKeys.end(), key) > 0;
}

/// "grid.seed" as an axis named "seed".
Setting axis_of(Setting setting) {
  if (setting.value.elements().empty()) {
    throw InputError(setting.origin, ": ", setting.key, " has no values; list one or more");
  }
  setting.key.erase(0, kGrid.size());
  if (is_study_key(setting.key)) {
    throw InputError(setting.origin, ": a grid cannot vary ", setting.key,
                     "; move it above [grid], to the top of the file");
  }
  return setting;
}

void Case::add(Setting setting) {
  if (setting.key == "name") {
    read_at(setting, [&] { name = setting.value.text(); });
  } else if (setting.key == "trials") {
    read_at(setting, [&] { trials = trials_of(setting.value); });
  } else if (setting.key == "methods") {
    read_at(setting, [&] { methods = methods_of(setting.value); });
  } else if (is_study_key(setting.key)) {
    throw InputError(setting.origin, ": a case cannot have its own ", setting.key,
                     "; move it to the top of the file");
  } else {
    const bool is_axis = setting.key.starts_with(kGrid);
    if (is_axis) setting = axis_of(std::move(setting));
    std::erase_if(axes, [&](const Setting& axis) { return axis.key == setting.key; });
    (is_axis ? axes : fixed).push_back(std::move(setting));
  }
}

/// "case.2.grid.seed" gives "2" and "grid.seed"; a key outside any case has no number.
std::pair<std::string, std::string> split_case(const std::string& key) {
  const std::size_t dot = key.find_first_not_of("0123456789", kCase.size());
  if (!key.starts_with(kCase) || dot == kCase.size() || dot == std::string::npos) return {"", key};
  return {key.substr(kCase.size(), dot - kCase.size()), key.substr(dot + 1)};
}

std::string bare_key(const std::string& key) {
  const std::string rest = split_case(key).second;
  return rest.starts_with(kGrid) ? rest.substr(kGrid.size()) : rest;
}

void override_with(const Setting& replacement, Settings& source) {
  if (replacement.key.starts_with(kCase)) {
    throw InputError(replacement.origin, " replaces a key in every case; give ", replacement.key,
                     " without its case, or edit the file");
  }
  std::erase_if(source, [&](const Setting& setting) {
    if (replacement.key == "name") return setting.key == "name";  // cases keep theirs
    return bare_key(setting.key) == bare_key(replacement.key);
  });
  source.push_back(replacement);
}

/// Takes the keys that concern the whole study, and returns the rest of its top.
Case read_top(Study& study) {
  Case top;
  for (const Setting& setting : study.source) {
    if (!split_case(setting.key).first.empty()) continue;
    if (setting.key == "version") {
      model::Scene unused;  // studies and scenes share their version, and so its check
      model::apply(setting, unused);
    } else if (setting.key == "name") {
      read_at(setting, [&] { study.name = setting.value.text(); });
    } else if (setting.key == "description") {
      read_at(setting, [&] { study.description = setting.value.text(); });
    } else if (setting.key == "kind") {
      read_at(setting, [&] { make_experiment(study.kind = setting.value.text()); });
    } else if (setting.key.starts_with(kCase)) {
      throw InputError(setting.origin, ": write [[case]], with double brackets");
    } else {
      top.add(setting);
    }
  }
  return top;
}

std::vector<Case> read_cases(const Settings& source, const Case& top) {
  std::vector<Case> cases;
  std::vector<std::string> numbers;
  for (const Setting& setting : source) {
    auto [number, key] = split_case(setting.key);
    if (number.empty()) continue;
    const std::size_t place = index_adding(numbers, number);
    if (place == cases.size()) {
      cases.push_back(top);
      cases.back().name = concat("case ", cases.size());
    }
    cases[place].add({std::move(key), setting.value, setting.origin});
  }
  return cases.empty() ? std::vector{top} : cases;
}

/// Adds the case's points. The last axis changes fastest.
void lay_out(const Case& each, std::vector<StudyPoint>& points) {
  std::size_t count = 1;
  for (const Setting& axis : each.axes) {
    count = std::min(count * axis.value.elements().size(), kMostPoints + 1);
  }
  if (points.size() + count > kMostPoints) {
    throw InputError("the study has more than ", kMostPoints, " points; split it into several");
  }
  for (std::size_t index = 0; index < count; ++index) {
    StudyPoint point{each.name, {}, each.fixed, {}, each.trials};
    std::size_t stride = count;
    for (const auto& [key, values, origin] : each.axes) {
      stride /= values.elements().size();
      point.varied.push_back(
          {key, values.elements()[index / stride % values.elements().size()], origin});
      point.settings.push_back(point.varied.back());
    }
    for (const std::string& method : each.methods) point.methods.push_back({method, {}});
    points.push_back(std::move(point));
  }
}

void describe(StudyPoint& point, const Experiment& experiment) {
  try {
    for (StudyMethod& method : point.methods) {
      method.figures = experiment.describe(point.settings, method.name);
    }
  } catch (const InputError& error) {
    std::string place = point.case_name;
    for (const Setting& each : point.varied) {
      place += concat(place.empty() ? "" : ", ", each.key, " = ", each.value.to_string());
    }
    throw InputError(error.what(), place.empty() ? "" : " (at " + place + ")");
  }
}

}  // namespace

Study read_study(const std::string& path, const Settings& overrides) {
  Study study;
  study.name = path.substr(path.rfind('/') + 1);
  study.kind = "attitude";
  study.release = version();
  study.source = io::read_settings(path);
  if (std::ranges::all_of(study.source,
                          [](const Setting& each) { return each.key == "version"; })) {
    throw InputError(path,
                     " holds no study; write one, as in trials = 100 and grid.noise_e = [50, 200]");
  }
  for (const Setting& replacement : overrides) override_with(replacement, study.source);

  Case top = read_top(study);
  const std::unique_ptr<Experiment> experiment = make_experiment(study.kind);
  study.error_name = experiment->error_name();
  if (top.methods.empty()) top.methods = experiment->default_methods();
  for (const Case& each : read_cases(study.source, top)) lay_out(each, study.points);

  std::int64_t outcomes = 0;
  for (const StudyPoint& point : study.points) outcomes += point.trials * std::ssize(point.methods);
  if (outcomes > kMostOutcomes) {
    throw InputError("the study has ", outcomes,
                     " trials over its points and methods, past the limit of ", kMostOutcomes,
                     "; split it into several");
  }
  for (StudyPoint& point : study.points) describe(point, *experiment);
  return study;
}

}  // namespace starfold::pipeline
