#include "findings.hpp"

#include <algorithm>
#include <cmath>

#include "starfold/core/error.hpp"
#include "starfold/core/internal/median.hpp"

namespace starfold::recovery::calibration {
namespace {

using guided::square;

// A frame is off its pointing past this many times the typical frame's miss, and this many pixels.
constexpr double kOffBenchMedians = 6;
constexpr double kOffBenchPx = 2;
// Past the outermost few stars the lens is a guess; it is worth a word if they end short of this.
constexpr double kCoveredR2 = 0.6;
constexpr std::size_t kOutermostStars = 5;

Vec3 miss_rad(const Rotation& attitude, const Rotation& mounting, const Quaternion& pointing) {
  return axis_angle_rad(attitude * (mounting * to_rotation(pointing)).inverse());
}

void add_frame(const SightedFrame& sighted, const FittedFrame& fitted, std::size_t number,
               Calibration& result) {
  FrameOutcome& frame = result.frames[number];
  frame = {true, "", to_quaternion(fitted.attitude)};
  double weights = 0;
  for (std::size_t i = 0; i < fitted.residuals.size(); ++i) {
    const SightingResidual& star = fitted.residuals[i];
    if (star.outlier) continue;
    result.residuals.push_back(
        {number, sighted.sightings[i].seen, star.miss, sighted.sightings[i].sigma_px});
    ++frame.stars;
    weights += 2 / square(star.sigma_px);
    frame.residual_px += (square(star.miss.x) + square(star.miss.y)) / square(star.sigma_px);
  }
  frame.residual_px = std::sqrt(frame.residual_px / weights);
}

void note_coverage(Calibration& result) {
  std::vector<double> radii;
  radii.reserve(result.residuals.size());
  for (const StarResidual& star : result.residuals)
    radii.push_back(result.camera.field_r2(star.place));
  if (radii.empty()) return;
  std::ranges::sort(radii, std::greater());
  const double covered = radii[std::min(kOutermostStars, radii.size()) - 1];
  if (covered >= kCoveredR2) return;
  result.undetermined.push_back(concat("The lens past ", std::lround(100 * std::sqrt(covered)),
                                       "% of the way to the corners: too few stars fell there."));
}

}  // namespace

std::optional<Mounting> find_mounting(std::span<const CalibrationFrame> frames,
                                      std::span<const FrameSurvey> surveys) {
  std::optional<Mounting> mounting;
  // From one frame's, by the median of the others' misses; twice, in case that one was far out.
  for (int round = 0; round < 3; ++round) {
    std::vector<double> x, y, z, sizes;
    for (std::size_t i = 0; i < surveys.size(); ++i) {
      if (!surveys[i].attitude || !frames[i].pointing) continue;
      if (!mounting)
        mounting = {*surveys[i].attitude * to_rotation(*frames[i].pointing).inverse(), 0};
      const Vec3 miss = miss_rad(*surveys[i].attitude, mounting->rotation, *frames[i].pointing);
      x.push_back(miss.x);
      y.push_back(miss.y);
      z.push_back(miss.z);
      sizes.push_back(std::hypot(miss.x, miss.y));
    }
    if (!mounting) break;
    mounting = {rotation_about({median_of(x), median_of(y), median_of(z)}) * mounting->rotation,
                median_of(sizes)};
  }
  return mounting;
}

void reject_off_bench(std::span<const CalibrationFrame> frames, const Mounting& mounting,
                      const Camera& camera, std::span<FrameSurvey> surveys) {
  const double limit_rad =
      std::max(kOffBenchMedians * mounting.scatter_rad, kOffBenchPx / camera.focal_px);
  for (std::size_t i = 0; i < surveys.size(); ++i) {
    if (!surveys[i].attitude || !frames[i].pointing) continue;
    const Vec3 miss = miss_rad(*surveys[i].attitude, mounting.rotation, *frames[i].pointing);
    // A roll counts by how far it moves the corners.
    if (norm({miss.x, miss.y, miss.z * camera.half_diagonal_rad()}) <= limit_rad) continue;
    surveys[i] = {};
    surveys[i].tried = true;
    surveys[i].reason =
        concat("its stars put it ", norm(miss) / kRadPerDeg, " deg from its pointing");
  }
}

void add_findings(std::span<const FrameSurvey> surveys, const Geometry& geometry,
                  Calibration& result) {
  for (const FrameSurvey& survey : surveys) {
    result.frames.emplace_back().reason =
        survey.attitude ? "its stars are too few, or do not fit the lens that the other frames give"
                        : survey.reason;
  }
  for (std::size_t i = 0; i < geometry.frames.size(); ++i) {
    if (geometry.is_sound(i))
      add_frame(geometry.sighted[i], geometry.fit.frames[i], geometry.frames[i], result);
  }
  result.residual_px = geometry.fit.residual_px;

  std::vector<std::string_view> held;
  std::vector<std::string_view> loose;
  std::vector<CameraTerm> terms;
  terms.reserve(geometry.fit.terms.size());
  for (const FittedTerm& term : geometry.fit.terms) {
    terms.push_back({std::string(term.name), term.estimate, term.freed});
  }
  result.terms.insert(result.terms.begin(), terms.begin(), terms.end());
  for (const CameraTerm& term : result.terms) {
    if (!term.determined) {
      held.push_back(term.name);
    } else if (std::abs(term.estimate.value) < 2 * term.estimate.sigma) {
      loose.push_back(term.name);
    }
  }
  if (!loose.empty()) {
    result.undetermined.push_back(concat("Whether these differ from zero: ", joined(loose),
                                         ". They were fitted along with other terms."));
  }
  if (!held.empty()) {
    result.undetermined.push_back(
        concat("Any departure from the data sheet in ", joined(held), ": the stars show none."));
  }
  note_coverage(result);
}

}  // namespace starfold::recovery::calibration
