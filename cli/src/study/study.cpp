#include "study.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "starfold/core/error.hpp"
#include "starfold/core/version.hpp"
#include "starfold/io/settings_file.hpp"
#include "starfold/model/scene.hpp"

namespace starfold::cli {
namespace {

constexpr std::size_t kMostPoints = 10'000;
// Medians need every outcome in memory, at 8 bytes each.
constexpr std::int64_t kMostOutcomes = 200'000'000;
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

/// Runs `read`, and puts the setting's place in front of any complaint.
template <class Read>
void read_at(const Setting& setting, const Read& read) {
  try {
    read();
  } catch (const InputError& error) {
    throw InputError(setting.origin, ": ", setting.key, ": ", error.what());
  }
}

void Case::add(Setting setting) {
  const SettingValue& value = setting.value;
  if (setting.key == "name") {
    read_at(setting, [&] { name = value.text(); });
  } else if (setting.key == "trials") {
    read_at(setting, [&] {
      trials = value.integer();
      if (trials < 1 || trials > kMostOutcomes) throw InputError("give 1 to ", kMostOutcomes);
    });
  } else if (setting.key == "methods") {
    read_at(setting, [&] {
      methods.clear();
      for (const SettingValue& method : value.elements()) methods.push_back(method.text());
      if (methods.empty() || std::set(methods.begin(), methods.end()).size() < methods.size()) {
        throw InputError("name one method or more, each once");
      }
    });
  } else {
    const bool is_axis = setting.key.starts_with(kGrid);
    if (is_axis && value.elements().empty()) {
      throw InputError(setting.origin, ": ", setting.key, " has no values; list one or more");
    }
    if (is_axis) setting.key.erase(0, kGrid.size());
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
      model::Scene unused;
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
    const auto place = std::find(numbers.begin(), numbers.end(), number) - numbers.begin();
    if (place == std::ssize(numbers)) {
      numbers.push_back(number);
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

void describe(StudyPoint& point, Experiment& experiment) {
  try {
    for (StudyMethod& method : point.methods) {
      method.figures = experiment.describe(point.settings, {method.name});
    }
  } catch (const InputError& error) {
    std::string place = point.case_name;
    for (const Setting& each : point.varied) {
      place += concat(place.empty() ? "" : ", ", each.key, " = ", each.value.to_string());
    }
    throw InputError(error.what(), place.empty() ? "" : " (at " + place + ")");
  }
}

io::Json settings_to_json(const Settings& settings) {
  io::Json json = io::Json::object();
  for (const Setting& setting : settings) json.set(setting.key, setting.value.to_string());
  return json;
}

Settings settings_from_json(const io::Json& json) {
  Settings settings;
  for (const std::string& key : json.keys()) settings.push_back({key, json.at(key).text()});
  return settings;
}

}  // namespace

std::vector<std::string> StudyPoint::method_names() const {
  std::vector<std::string> names;
  names.reserve(methods.size());
  for (const StudyMethod& method : methods) names.push_back(method.name);
  return names;
}

std::string Study::fingerprint() const {
  // 64-bit FNV-1a.
  std::uint64_t hash = 0xcbf29ce484222325;
  for (const char letter : release + settings_to_json(source).dump()) {
    hash = (hash ^ static_cast<unsigned char>(letter)) * 0x100000001b3;
  }
  return fmt::format("{:016x}", hash);
}

io::Json Study::to_json() const {
  io::Json list = io::Json::array();
  for (const StudyPoint& point : points) {
    io::Json methods = io::Json::object();
    for (const StudyMethod& method : point.methods) {
      io::Json figures = io::Json::object();
      for (const auto& [key, value] : method.figures) figures.set(key, value);
      methods.set(method.name, figures);
    }
    list.push(io::Json::object()
                  .set("case", point.case_name)
                  .set("varied", settings_to_json(point.varied))
                  .set("trials", point.trials)
                  .set("methods", methods));
  }
  return io::Json::object()
      .set("name", name)
      .set("description", description)
      .set("kind", kind)
      .set("error", error_name)
      .set("release", release)
      .set("source", settings_to_json(source))
      .set("points", list);
}

Study Study::from_json(const io::Json& json) {
  Study study{json.at("name").text(),
              json.at("description").text(),
              json.at("kind").text(),
              json.at("error").text(),
              json.at("release").text(),
              settings_from_json(json.at("source")),
              {}};
  std::int64_t trials = 0;
  for (const io::Json& each : json.at("points").elements()) {
    StudyPoint point{each.at("case").text(),
                     settings_from_json(each.at("varied")),
                     {},
                     {},
                     each.at("trials").integer()};
    if (point.trials < 1 || point.trials > kMostOutcomes - trials)
      throw InputError("too many trials");
    trials += point.trials;
    for (Setting& setting : point.varied) setting.value = SettingValue::parse(setting.value.text());
    const io::Json methods = each.at("methods");
    for (const std::string& name : methods.keys()) {
      StudyMethod& method = point.methods.emplace_back(StudyMethod{name, {}});
      const io::Json figures = methods.at(name);
      for (const std::string& key : figures.keys()) {
        if (figures.at(key).is_number()) method.figures.emplace_back(key, figures.at(key).number());
      }
    }
    study.points.push_back(std::move(point));
  }
  return study;
}

Study read_study(const std::string& path, const Settings& overrides) {
  Study study;
  study.name = path.substr(path.rfind('/') + 1);
  study.kind = "attitude";
  study.release = version();
  study.source = io::read_settings(path);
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

std::unique_ptr<Experiment> make_experiment(const std::string& kind) {
  if (kind == "attitude") return attitude_experiment();
  if (kind == "sketch") return sketch_experiment();
  throw InputError("\"", kind, "\" is not a kind of study; give attitude or sketch");
}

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

}  // namespace starfold::cli
