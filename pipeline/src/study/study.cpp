#include "study.hpp"

#include <fmt/core.h>

#include "starfold/core/error.hpp"

namespace starfold::pipeline {
namespace {

/// These are parsed again, so a list of one, such as a single modulus, keeps its brackets.
io::Json varied_to_json(Settings varied) {
  for (Setting& setting : varied) {
    SettingValue& value = setting.value;
    if (value.kind() == SettingValue::Kind::kList && value.elements().size() == 1) {
      value = concat("[", value.to_string(), "]");
    }
  }
  return settings_to_json(varied);
}

Settings settings_from_json(const io::Json& json) {
  Settings settings;
  for (const std::string& key : json.keys()) settings.push_back({key, json.at(key).text()});
  return settings;
}

StudyPoint point_from_json(const io::Json& json) {
  StudyPoint point;
  point.case_name = json.at("case").text();
  point.varied = settings_from_json(json.at("varied"));
  for (Setting& setting : point.varied) setting.value = SettingValue::parse(setting.value.text());
  point.trials = json.at("trials").integer();
  const io::Json methods = json.at("methods");
  for (const std::string& name : methods.keys()) {
    StudyMethod& method = point.methods.emplace_back(StudyMethod{name, {}});
    const io::Json figures = methods.at(name);
    for (const std::string& key : figures.keys()) {
      if (figures.at(key).is_number()) method.figures.emplace_back(key, figures.at(key).number());
    }
  }
  return point;
}

}  // namespace

io::Json settings_to_json(const Settings& settings) {
  io::Json json = io::Json::object();
  for (const Setting& setting : settings) json.set(setting.key, setting.value.to_string());
  return json;
}

std::string fingerprint_of(const Study& study) {
  // 64-bit FNV-1a.
  std::uint64_t hash = 0xcbf29ce484222325;
  for (const char letter : study.release + settings_to_json(study.source).dump()) {
    hash = (hash ^ static_cast<unsigned char>(letter)) * 0x100000001b3;
  }
  return fmt::format("{:016x}", hash);
}

io::Json study_to_json(const Study& study) {
  io::Json list = io::Json::array();
  for (const StudyPoint& point : study.points) {
    io::Json methods = io::Json::object();
    for (const StudyMethod& method : point.methods) {
      io::Json figures = io::Json::object();
      for (const auto& [key, value] : method.figures) figures.set(key, value);
      methods.set(method.name, figures);
    }
    list.push(io::Json::object()
                  .set("case", point.case_name)
                  .set("varied", varied_to_json(point.varied))
                  .set("trials", point.trials)
                  .set("methods", methods));
  }
  return io::Json::object()
      .set("name", study.name)
      .set("description", study.description)
      .set("kind", study.kind)
      .set("error", study.error_name)
      .set("release", study.release)
      .set("source", settings_to_json(study.source))
      .set("points", list);
}

Study study_from_json(const io::Json& json) {
  Study study{json.at("name").text(),
              json.at("description").text(),
              json.at("kind").text(),
              json.at("error").text(),
              json.at("release").text(),
              settings_from_json(json.at("source")),
              {}};
  std::int64_t trials = 0;
  for (const io::Json& each : json.at("points").elements()) {
    const StudyPoint& point = study.points.emplace_back(point_from_json(each));
    if (point.trials < 1 || point.trials > kMostOutcomes - trials) {
      throw InputError("a point has ", point.trials, " trials");
    }
    trials += point.trials;
  }
  return study;
}

std::unique_ptr<Experiment> make_experiment(const std::string& kind) {
  if (kind == "attitude") return attitude_experiment();
  if (kind == "sketch") return sketch_experiment();
  throw InputError("\"", kind, "\" is not a kind of study; give attitude or sketch");
}

}  // namespace starfold::pipeline
