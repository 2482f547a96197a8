#pragma once

#include <optional>

#include "starfold/core/camera.hpp"
#include "starfold/recovery/solver.hpp"

namespace starfold::cli {

/// A wrong answer is far worse than none, so the two are always counted apart.
enum class Verdict { kRight, kWrong, kUnsolved };

/// "right", "wrong" or "unsolved".
const char* name_of(Verdict verdict);

struct Judgement {
  Verdict verdict = Verdict::kUnsolved;
  std::optional<AttitudeError> error;  ///< If there is both an answer and a truth.
};

/// For a simulated frame, which is never mirrored. Where there is no true attitude, as under a
/// made-up sky, every answer is wrong.
Judgement judge(const recovery::Solution& solution, const std::optional<Quaternion>& truth);

/// For a real camera's frame, which may be mirrored, and whose truth may be a few pixels off.
Judgement judge_real_frame(const recovery::Solution& solution,
                           const std::optional<Quaternion>& truth, const Camera& camera);

}  // namespace starfold::cli
