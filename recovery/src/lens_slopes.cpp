#include "lens_slopes.hpp"

#include <cmath>

#include "starfold/core/error.hpp"

namespace starfold::recovery {
namespace {

// Steps of a few thousandths of a pixel: far above rounding, and far below any curvature.
constexpr double kTermStep = 1e-5;
constexpr double kTurnStepRad = 1e-7;
// In focal lengths. Lens::image puts what it cannot see beyond this.
constexpr double kFarthestLanding = 1e3;

}  // namespace

LensFamily::LensFamily(const Camera& start)
    : start_{start.width, start.height, start.focal_px, start.lens} {
  const double r =
      std::hypot(start.width, start.height * start.lens.terms().aspect) / 2 / start.focal_px;
  units_ << 1, std::pow(r, -2), 1, 1, r, r, 1 / r, 1 / r, std::pow(r, -4), std::pow(r, -6);
}

std::optional<Camera> LensFamily::at(const TermVector& terms) const {
  const TermVector change = terms.cwiseProduct(units_);
  LensTerms lens = start_.lens.terms();
  lens.aspect *= std::exp(change[kAspect]);
  lens.skew += change[kSkew];
  lens.axis.x += change[kAxisX];
  lens.axis.y += change[kAxisY];
  lens.decentring[0] += change[kP1];
  lens.decentring[1] += change[kP2];
  lens.radial[0] += change[kK1];
  lens.radial[1] += change[kK2];
  lens.radial[2] += change[kK3];
  const double focal_px = start_.focal_px * std::exp(change[kFocal]);
  if (!std::isnormal(focal_px)) return std::nullopt;
  try {
    return Camera{start_.width, start_.height, focal_px, Lens(lens)};
  } catch (const InputError&) {
    return std::nullopt;
  }
}

std::optional<Eigen::Vector2d> landing(const Camera& camera, Vec3 direction) {
  const Pixel place = camera.lens.image(direction);
  if (!(std::abs(place.x) < kFarthestLanding)) return std::nullopt;
  return Eigen::Vector2d(camera.centre().x + camera.focal_px * place.x,
                         camera.centre().y + camera.focal_px * place.y);
}

LensSlopes::LensSlopes(const LensFamily& family, const TermVector& terms)
    : camera_(*family.at(terms)) {
  for (int i = 0; i < kLensTerms; ++i) {
    TermVector nudged = terms;
    nudged[i] += kTermStep;
    nudged_[i] = family.at(nudged).value_or(camera_);
  }
}

StarSlopes LensSlopes::of(const Sighting& star, const Rotation& attitude) const {
  const Vec3 v = attitude * star.icrs;
  const std::optional<Eigen::Vector2d> place = landing(camera_, v);
  if (!place) return {};
  StarSlopes slopes{true, Eigen::Vector2d(star.seen.x, star.seen.y) - *place};
  constexpr std::array<Vec3, 3> kAxes{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  for (int i = 0; i < 3; ++i) {
    const auto moved = landing(camera_, v + kTurnStepRad * cross(kAxes[i], v));
    if (!moved) return {};
    slopes.by_turn.col(i) = (*moved - *place) / kTurnStepRad;
  }
  for (int i = 0; i < kLensTerms; ++i) {
    const auto moved = landing(nudged_[i], v);
    if (!moved) return {};
    slopes.by_term.col(i) = (*moved - *place) / kTermStep;
  }
  return slopes;
}

}  // namespace starfold::recovery
