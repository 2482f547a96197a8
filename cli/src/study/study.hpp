#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "experiment.hpp"
#include "starfold/io/internal/json.hpp"

namespace starfold::cli {

struct StudyMethod {
  std::string name;
  Figures figures;
};

/// One cell of a study's grid.
struct StudyPoint {
  std::string case_name;  ///< Empty if the study has no cases.
  Settings varied;        ///< Its value of each key of the grid; the last is the charts' x.
  Settings settings;      ///< All of them. A journal does not keep these.
  std::vector<StudyMethod> methods;
  std::int64_t trials = 0;

  std::vector<std::string> method_names() const;
};

struct Study {
  std::string name;
  std::string description;
  std::string kind;
  std::string error_name;
  std::string release;  ///< Of the program that ran it.
  Settings source;      ///< The file's keys, after any overrides.
  std::vector<StudyPoint> points;

  /// Differs between studies whose results may not be mixed.
  std::string fingerprint() const;
  io::Json to_json() const;
  static Study from_json(const io::Json& json);
};

/// Reads a study, lays out its grid and checks every point. Each override replaces its key wherever
/// the file has it. Throws InputError.
Study read_study(const std::string& path, const Settings& overrides);

/// Throws InputError if there is no such kind.
std::unique_ptr<Experiment> make_experiment(const std::string& kind);

/// A list as an array, and the empty list as null.
io::Json to_json(const SettingValue& value);

}  // namespace starfold::cli
