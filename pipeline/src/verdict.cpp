#include "starfold/pipeline/verdict.hpp"

namespace starfold::pipeline {
namespace {

// A real frame's attitude is seldom known better than this.
constexpr double kRealTruthPx = 3;

std::optional<double> chi_square_of(const recovery::Solution& solution, const Quaternion& truth) {
  if (!solution.covariance_rad2) return std::nullopt;
  const auto& c = *solution.covariance_rad2;
  const Vec3 x{c[0], c[1], c[2]};
  const Vec3 y{c[3], c[4], c[5]};
  const Vec3 z{c[6], c[7], c[8]};
  const Vec3 e = axis_angle_rad(to_rotation(solution.attitude) * to_rotation(truth).inverse());
  // By Cramer's rule.
  return dot(e, e.x * cross(y, z) + e.y * cross(z, x) + e.z * cross(x, y)) / dot(x, cross(y, z));
}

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
  return {right ? Verdict::kRight : Verdict::kWrong, error, chi_square_of(solution, *truth)};
}

}  // namespace starfold::pipeline
