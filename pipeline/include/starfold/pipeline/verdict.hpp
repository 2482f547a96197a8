#pragma once

#include <cstdint>
#include <optional>

#include "starfold/core/camera.hpp"
#include "starfold/recovery/solver.hpp"

namespace starfold::pipeline {

/// A wrong answer is far worse than none, so the two are always counted apart.
enum class Verdict { kRight, kWrong, kUnsolved };

/// "right", "wrong" or "unsolved".
const char* name_of(Verdict verdict);

struct VerdictCounts {
  std::int64_t right = 0;
  std::int64_t wrong = 0;
  std::int64_t unsolved = 0;

  void add(Verdict verdict);
  std::int64_t trials() const { return right + wrong + unsolved; }
};

/// An honest covariance leaves one answer in 65,000 beyond this chi-square.
inline constexpr double kOutlierChiSquare = 25;

struct Judgement {
  Verdict verdict = Verdict::kUnsolved;
  std::optional<AttitudeError> error;  ///< If there is both an answer and a truth.
  /// Of that error, by the answer's own covariance if it has one. It has 3 degrees of freedom.
  std::optional<double> chi_square = {};
};

/// Where there is no true attitude, as under a made-up sky, every answer is wrong. A simulated
/// frame is never mirrored; that of a `real_camera` may be, and its truth may be a few pixels off.
Judgement judge(const recovery::Solution& solution, const std::optional<Quaternion>& truth,
                const std::optional<Camera>& real_camera = std::nullopt);

}  // namespace starfold::pipeline
