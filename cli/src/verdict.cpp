#include "verdict.hpp"

namespace starfold::cli {
namespace {

// A real frame's attitude is seldom known better than this.
constexpr double kRealTruthPx = 3;

}  // namespace

const char* name_of(Verdict verdict) {
  if (verdict == Verdict::kUnsolved) return "unsolved";
  return verdict == Verdict::kRight ? "right" : "wrong";
}

Judgement judge(const recovery::Solution& solution, const std::optional<Quaternion>& truth) {
  if (!solution.solved) return {};
  if (!truth) return {Verdict::kWrong, std::nullopt};
  const AttitudeError error = attitude_error(solution.attitude, *truth);
  return {error.is_right() && !solution.mirrored ? Verdict::kRight : Verdict::kWrong, error};
}

Judgement judge_real_frame(const recovery::Solution& solution,
                           const std::optional<Quaternion>& truth, const Camera& camera) {
  Judgement judgement = judge(solution, truth);
  if (!judgement.error) return judgement;
  AttitudeError counted = *judgement.error;
  if (counted.boresight_arcsec * kRadPerArcsec * camera.focal_px <= kRealTruthPx) {
    counted.boresight_arcsec = 0;
  }
  judgement.verdict = counted.is_right() ? Verdict::kRight : Verdict::kWrong;
  return judgement;
}

}  // namespace starfold::cli
