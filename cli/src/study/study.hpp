#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "experiment.hpp"
#include "starfold/io/internal/json.hpp"

namespace starfold::cli {

/// Trials times methods, over all points. Medians need every outcome in memory, at 8 bytes each.
inline constexpr std::int64_t kMostOutcomes = 200'000'000;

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
  /// `source`, with its values as text.
  io::Json source_json() const;
  /// The form that a journal keeps.
  io::Json to_json() const;
  static Study from_json(const io::Json& json);
};

/// Throws InputError if there is no such kind.
std::unique_ptr<Experiment> make_experiment(const std::string& kind);

}  // namespace starfold::cli
