#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "starfold/core/error.hpp"
#include "starfold/core/settings.hpp"
#include "starfold/pipeline/study.hpp"

namespace starfold::pipeline {

/// How one method did on one trial.
struct Outcome {
  Verdict verdict = Verdict::kUnsolved;
  double error = std::numeric_limits<double>::quiet_NaN();  ///< Counted for right answers alone.
  double seconds = 0;                                       ///< Of decoding, by thread_seconds().
  std::int64_t mismatches = 0;       ///< Buckets in which the RTL and the reference differ.
  std::optional<bool> outlier = {};  ///< For a right answer with a covariance: far outside it.
};

using Figures = decltype(StudyMethod::figures);

/// Runs trial number n, and returns an outcome for each method, all on the same input. Threads call
/// it at the same time, and its verdicts must depend on n alone.
using TrialRunner = std::function<std::vector<Outcome>(std::uint64_t n)>;

/// The keys that shape the study itself, and that no grid can vary.
inline constexpr std::array kStudyKeys{"version", "name",   "description",
                                       "kind",    "trials", "methods"};

/// Runs `read`, and puts the setting's place and key in front of any complaint.
template <class Read>
void read_at(const Setting& setting, const Read& read) {
  try {
    read();
  } catch (const InputError& error) {
    throw InputError(setting.origin, ": ", setting.key, ": ", error.what());
  }
}

/// An experiment's own settings, each with the function that stores it in a `Setup`.
template <class Setup>
struct SettingReaders {
  std::vector<std::pair<std::string, void (*)(const SettingValue&, Setup&)>> readers;

  /// Returns false if the key is none of these.
  bool apply(const Setting& setting, Setup& setup) const {
    for (const auto& reader : readers) {
      if (reader.first != setting.key) continue;
      read_at(setting, [&] { reader.second(setting.value, setup); });
      return true;
    }
    return false;
  }

  /// These keys and the study's, for did_you_mean.
  std::vector<std::string> keys() const {
    std::vector<std::string> all(kStudyKeys.begin(), kStudyKeys.end());
    for (const auto& reader : readers) all.push_back(reader.first);
    return all;
  }
};

/// One kind of study. The grid, threads, shards, journal and reports are the same for all kinds.
/// A point's settings are every key of the study but kStudyKeys, `seed` among them;
/// where a key comes twice, the later one holds.
class Experiment {
 public:
  virtual ~Experiment() = default;

  /// For a study that names none.
  virtual std::vector<std::string> default_methods() const = 0;
  /// The name of Outcome::error in the results, with its unit: "error_arcsec".
  virtual std::string error_name() const = 0;

  /// Called for every point and method before any trial. Throws InputError if either is bad.
  virtual Figures describe(const Settings& settings, const std::string& method) const = 0;
  /// Builds what the trials of one point share.
  virtual TrialRunner prepare(const StudyPoint& point) = 0;
};

/// kind = "attitude", the default: frames of the optical model, solved for their attitude.
std::unique_ptr<Experiment> attitude_experiment();
/// kind = "sketch": sparse signals, encoded and decoded.
std::unique_ptr<Experiment> sketch_experiment();
/// Throws InputError if there is no such kind.
std::unique_ptr<Experiment> make_experiment(const std::string& kind);

}  // namespace starfold::pipeline
