#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "starfold/model/simulator.hpp"
#include "starfold/recovery/calibration.hpp"

/// Runs of the guided solver on simulated frames, for its tests and benchmarks.
namespace starfold::test {

inline const Catalog& sky() {
  static const Catalog catalog = builtin_catalog();
  return catalog;
}

/// The standard scene with these settings, each as KEY=VALUE.
inline model::Scene scene_of(const std::vector<std::string_view>& settings) {
  model::Scene scene;
  for (const std::string_view setting : settings) {
    const std::size_t equals = setting.find('=');
    model::apply({std::string(setting.substr(0, equals)),
                  SettingValue::parse(setting.substr(equals + 1)), ""},
                 scene);
  }
  return scene;
}

/// Other frames than run_trials solves.
inline std::vector<recovery::CalibrationFrame> frames_to_calibrate(
    const model::Simulator& simulator, int count) {
  std::vector<recovery::CalibrationFrame> frames;
  frames.reserve(count);
  for (int i = 0; i < count; ++i) frames.push_back({simulator.frame(1'000'000 + i).folds});
  return frames;
}

inline double quantile(std::vector<double> values, double share) {
  if (values.empty()) return std::numeric_limits<double>::quiet_NaN();
  std::sort(values.begin(), values.end());
  return values[std::min<std::size_t>(values.size() - 1, share * values.size())];
}

/// A prior that is `off_deg` from the truth, about an axis that differs for each trial. Most of
/// the error moves the boresight, which is the harder case.
inline recovery::Prior prior_off_by(const Quaternion& truth, double off_deg, int trial) {
  const Vec3 axis = normalized({std::cos(trial), std::sin(trial), 0.3 * std::sin(7.0 * trial)});
  return {to_quaternion(rotation_about(off_deg * kRadPerDeg * axis) * to_rotation(truth))};
}

/// The error's squared Mahalanobis length for each axis: its mean is 1 if the covariance is honest.
inline double normalised_error(const recovery::Solution& solution, const Quaternion& truth) {
  const Vec3 e = axis_angle_rad(to_rotation(solution.attitude) * to_rotation(truth).inverse());
  const std::array<double, 9>& c = solution.covariance_rad2.value();
  const Vec3 a{c[0], c[1], c[2]}, b{c[3], c[4], c[5]}, d{c[6], c[7], c[8]};
  const Vec3 solved{dot(e, cross(b, d)), dot(e, cross(d, a)), dot(e, cross(a, b))};  // by Cramer
  return dot(e, solved) / dot(a, cross(b, d)) / 3;
}

struct Tally {
  int right = 0;
  int wrong = 0;
  int tracked = 0;
  std::vector<Quaternion> right_attitudes;
  std::vector<double> boresight_arcsec;
  std::vector<double> normalised_errors;
  std::vector<double> unsolved_probabilities;  ///< The least that each unsolved frame reached.
  std::vector<std::string> reasons;

  /// Answers whose chi-square is past 25, which an honest covariance gives one time in 65,000.
  long outside_covariance() const {
    return std::ranges::count_if(normalised_errors, [](double error) { return 3 * error > 25; });
  }
  double mean_normalised_error() const {
    double sum = 0;
    for (const double error : normalised_errors) sum += error;
    return sum / static_cast<double>(normalised_errors.size());
  }
};

/// Errors are taken about `mounting`, the fixed rotation that a calibration leaves.
inline Tally run_trials(const model::Simulator& simulator, const recovery::Solver& solver,
                        int frames, std::optional<double> prior_off_deg = std::nullopt,
                        const Rotation& mounting = {}) {
  Tally tally;
  for (int trial = 0; trial < frames; ++trial) {
    model::Frame frame = simulator.frame(trial);
    frame.attitude = to_quaternion(mounting * to_rotation(frame.attitude));
    std::optional<recovery::Prior> prior;
    if (prior_off_deg) prior = prior_off_by(frame.attitude, *prior_off_deg, trial);
    const recovery::Solution solution = solver.solve(frame.folds, prior);
    const AttitudeError error = attitude_error(solution.attitude, frame.attitude);
    if (!solution.solved) {
      tally.unsolved_probabilities.push_back(solution.false_match_probability.value_or(1));
      tally.reasons.push_back(solution.reason);
    } else if (simulator.scene().sky.made_up || !error.is_right()) {
      ++tally.wrong;
    } else {
      ++tally.right;
      tally.right_attitudes.push_back(frame.attitude);
      tally.tracked += solution.tracked ? 1 : 0;
      tally.boresight_arcsec.push_back(error.boresight_arcsec);
      tally.normalised_errors.push_back(normalised_error(solution, frame.attitude));
    }
  }
  return tally;
}

inline Tally run_trials(const model::Scene& scene, int frames,
                        std::optional<double> prior_off_deg = std::nullopt) {
  return run_trials({scene, sky()}, recovery::GuidedSolver(scene.camera(), sky()), frames,
                    prior_off_deg);
}

}  // namespace starfold::test
