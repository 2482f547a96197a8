#include "starfold/pipeline/verdict.hpp"

namespace starfold::pipeline {
namespace {

// A real frame's attitude is seldom known better than this.
constexpr double kRealTruthPx = 3;

}  // namespace

const char* name_of(Verdict verdict) {
  if (verdict == Verdict::kUnsolved) return "unsolved";
  return verdict == Verdict::kRight ? "right" : "wrong";
}

void VerdictCounts::add(Verdict verdict) {
  right += verdict == Verdict::kRight ? 1 : 0;
  wrong += verdict == Verdict::kWrong ? 1 : 0;
  unsolved += verdict == Verdict::kUnsolved ? 1 : 0;
}

Judgement judge(const recovery::Solution& solution, const std::optional<Quaternion>& truth,
                const std::optional<Camera>& real_camera) {
  if (!solution.solved) return {};
  if (!truth) return {Verdict::kWrong, std::nullopt};
  const AttitudeError error = attitude_error(solution.attitude, *truth);
  AttitudeError counted = error;
  if (real_camera &&
      error.boresight_arcsec * kRadPerArcsec * real_camera->focal_px <= kRealTruthPx) {
    counted.boresight_arcsec = 0;
  }
  const bool right = counted.is_right() && (real_camera || !solution.mirrored);
  return {right ? Verdict::kRight : Verdict::kWrong, error};
}

}  // namespace starfold::pipeline
