#include "plate_fit.hpp"

#include <Eigen/Cholesky>
#include <Eigen/LU>
#include <algorithm>
#include <cmath>

#include "lanes.hpp"

namespace starfold::recovery::guided {
namespace {

/// A way in which a lens may be off: how likely it is, and the prior sigma of each term.
struct Fault {
  double chance;
  Bend sigmas;
};

// Data sheets are a percent off; calibrations, and the drift since, a tenth of that or less. A lens
// that is off in one way is seldom perfect in the others, and a little decentring moves the
// boresight long before the stars show it.
constexpr std::array<Fault, 7> kFaults{{
    {0.9, {}},
    {0.03, {1e-2}},
    {0.03, {5e-4}},
    {0.01, {5e-3, 3e-3, 3e-3, 3e-4, 1e-4, 1e-4}},
    {0.01, {5e-3, 1e-4, 1e-4, 4e-3, 1.5e-4, 1.5e-4}},
    {0.01, {5e-3, 2e-4, 2e-4, 5e-4, 2e-4, 2e-4}},
    {0.01, {1e-2, 3e-3, 3e-3, 1e-2, 2e-3, 2e-3}},
}};
constexpr std::size_t kFocalFault = 1;

// What no lens explains: catalogue errors, waves in a window, a focal plane that is not flat.
constexpr std::array kScattersPx{0.0, 0.025, 0.06, 0.15, 0.35, 0.8};
constexpr double kChanceOfEachScatter = 0.01;
// A rigid fit with less chi-square than this for each coordinate needs no scatter.
constexpr double kFairChiSquare = 1.25;
// The noise of a centroid has longer tails than a Gaussian's, so its evidence counts for less.
constexpr double kTrust = 0.75;
// Explanations with less of the evidence than this have no say in the answer, so that a true lens
// stays exact. Down to the second share they still widen its covariance.
constexpr double kLeastShare = 0.1;
constexpr double kLeastDoubtShare = 1e-3;

constexpr int kTerms = 9;
using Vector = Eigen::Matrix<double, kTerms, 1>;
using Matrix = Eigen::Matrix<double, kTerms, kTerms>;
using BendVector = Eigen::Matrix<double, 6, 1>;

double corner_px(const Camera& camera) {
  return std::sqrt(square<double>(camera.width) + square<double>(camera.height)) / 2;
}

template <int N>
struct Equations {
  using Row = Eigen::Matrix<double, N, 1>;

  void add(const Row& x, const Row& y, const PlanePull& pull) {
    gradient += pull.x * x + pull.y * y;
    information.noalias() += (pull.xx * x + pull.xy * y).eval() * x.transpose();
    information.noalias() += (pull.xy * x + pull.yy * y).eval() * y.transpose();
  }
  bool fixes_turn() const {
    const Eigen::Matrix3d turn = information.template topLeftCorner<3, 3>();
    return turn.determinant() > 1e-9 * turn.diagonal().prod();
  }

  Eigen::Matrix<double, N, N> information = Eigen::Matrix<double, N, N>::Zero();
  Row gradient = Row::Zero();
  double chi_square = 0;  // with every term zero
  double log_widening = 0;
};

/// For the turn and the whole bend, so about the places that the unbent lens would give.
Equations<kTerms> gather(std::span<const StarPull> stars, const Camera& camera, const Bend& bend,
                         double scatter_px) {
  const double corner = corner_px(camera);
  const double flip = camera.lens.terms().mirrored ? -1 : 1;
  const Eigen::Map<const BendVector> now(bend.data());
  Equations<kTerms> equations;
  for (const auto& [place, slopes, measured] : stars) {
    const double u = flip * (place.x - camera.centre().x) / corner;
    const double v = (place.y - camera.centre().y) / corner;
    const double r2 = u * u + v * v;
    Vector x{slopes[0].x, slopes[1].x, slopes[2].x, u, 0, v, u * r2, 2 * u * v, r2 + 2 * u * u};
    Vector y{slopes[0].y, slopes[1].y, slopes[2].y, v, v, 0, v * r2, r2 + 2 * v * v, 2 * u * v};
    x.tail<6>() *= flip * corner;
    y.tail<6>() *= corner;
    const PlanePull pull =
        measured.moved({x.tail<6>().dot(now), y.tail<6>().dot(now)}).widened(square(scatter_px));
    equations.add(x, y, pull);
    equations.chi_square += pull.chi_square();
    if (scatter_px > 0) equations.log_widening += std::log(measured.widening(square(scatter_px)));
  }
  return equations;
}

/// The fit under one fault and one scatter.
struct Explanation {
  Vector mean;
  Eigen::LLT<Matrix> information;
  double chi_square;
  double log_evidence;
  double scatter_px;

  /// One column of the covariance.
  Vector spread(int term) const { return information.solve(Vector::Unit(term)); }
};

void explain(const Equations<kTerms>& equations, const Fault& fault, double scatter_px,
             Explanation& out) {
  Matrix information = equations.information;
  Vector gradient = equations.gradient;
  double prior_volume = 1;
  for (int term = 3; term < kTerms; ++term) {
    if (const double sigma = fault.sigmas[term - 3]; sigma > 0) {
      information(term, term) += 1 / square(sigma);
      prior_volume *= sigma;
    } else {
      information.row(term).setZero();
      information.col(term).setZero();
      information(term, term) = 1;
      gradient[term] = 0;
    }
  }
  out.information.compute(information);
  out.mean = out.information.solve(gradient);
  out.chi_square = equations.chi_square - out.mean.dot(gradient);
  const double chance = fault.chance * (scatter_px > 0 ? kChanceOfEachScatter : 1);
  const double shrinkage = prior_volume * out.information.matrixLLT().diagonal().prod();
  out.log_evidence =
      std::log(chance / shrinkage) - (kTrust * out.chi_square + equations.log_widening) / 2;
  out.scatter_px = scatter_px;
}

/// The mean and covariance over the explanations, each by its share of the evidence.
void blend(std::span<const Explanation> explanations, PlateStep& step) {
  const double most = std::ranges::max(explanations, {}, &Explanation::log_evidence).log_evidence;
  const auto share = [most](const Explanation& each) { return std::exp(each.log_evidence - most); };
  Vector mean = Vector::Zero();
  double weights = 0;
  double variance_px2 = 0;
  for (const Explanation& each : explanations) {
    if (share(each) < kLeastShare) continue;
    weights += share(each);
    mean += share(each) * each.mean;
    variance_px2 += share(each) * square(each.scatter_px);
  }
  mean /= weights;
  Eigen::Matrix3d moments = Eigen::Matrix3d::Zero();
  double all_weights = 0;
  for (const Explanation& each : explanations) {
    if (share(each) < kLeastDoubtShare) continue;
    all_weights += share(each);
    const Vector apart = each.mean - mean;
    for (int axis = 0; axis < 3; ++axis) {
      moments.col(axis) += share(each) * (each.spread(axis) + apart[axis] * apart).head<3>();
    }
  }
  moments /= all_weights;
  step.turn = {mean[0], mean[1], mean[2]};
  Eigen::Map<Eigen::Matrix3d>(step.covariance.data()) = (moments + moments.transpose()) / 2;
  Eigen::Map<BendVector>(step.bend.data()) = mean.tail<6>();
  step.scatter_px = std::sqrt(variance_px2 / weights);
}

}  // namespace

TurnSlopes turn_slopes(const Camera& camera, Vec3 seen, Pixel place) {
  if (camera.lens.is_ideal()) {
    const double f = camera.focal_px;
    const double u = (place.x - camera.centre().x) / f;
    const double v = (place.y - camera.centre().y) / f;
    return {{{-f * u * v, -f * (1 + v * v)}, {f * (1 + u * u), f * u * v}, {-f * v, f * u}}};
  }
  constexpr double kNudgeRad = 1e-7;
  const auto slope = [&](Vec3 axis) {
    const Pixel moved = camera.project(seen + kNudgeRad * cross(axis, seen));
    return Pixel{(moved.x - place.x) / kNudgeRad, (moved.y - place.y) / kNudgeRad};
  };
  return {slope({1, 0, 0}), slope({0, 1, 0}), slope({0, 0, 1})};
}

Camera bent(const Camera& camera, const Bend& bend) {
  Camera result{camera.width, camera.height, camera.focal_px * (1 + bend[0]), camera.lens};
  if (bend == Bend{bend[0]}) return result;
  const double corner = corner_px(camera) / result.focal_px;
  LensTerms terms = camera.lens.terms();
  terms.aspect /= 1 + bend[1];
  terms.skew += bend[2];
  terms.radial[0] += bend[3] / square(corner);
  terms.decentring[0] += bend[4] / corner;
  terms.decentring[1] += bend[5] / corner;
  result.lens = Lens(terms);
  return result;
}

std::optional<PlateStep> fit_turn(std::span<const StarPull> stars, Pull roll) {
  Equations<3> equations;
  equations.gradient.z() = roll.gradient;
  equations.information(2, 2) = roll.curvature;
  for (const auto& [place, slopes, pull] : stars) {
    equations.add({slopes[0].x, slopes[1].x, slopes[2].x}, {slopes[0].y, slopes[1].y, slopes[2].y},
                  pull);
  }
  if (!equations.fixes_turn()) return std::nullopt;
  PlateStep step;
  Eigen::Map<Eigen::Matrix3d> covariance(step.covariance.data());
  covariance = equations.information.inverse();
  const Eigen::Vector3d turn = covariance * equations.gradient;
  step.turn = {turn.x(), turn.y(), turn.z()};
  step.sigmas = std::sqrt(turn.dot(equations.gradient));
  return step;
}

std::optional<PlateStep> fit_plate(std::span<const StarPull> stars, const Camera& camera,
                                   const Bend& bend, Freedom freedom) {
  if (freedom == Freedom::kNone) return fit_turn(stars);
  std::array<Explanation, kFaults.size() * kScattersPx.size()> explanations;
  std::size_t count = 0;
  Matrix information;
  for (const double scatter_px : kScattersPx) {
    const Equations<kTerms> equations = gather(stars, camera, bend, scatter_px);
    if (!equations.fixes_turn()) return std::nullopt;
    if (scatter_px == 0) information = equations.information;
    if (freedom == Freedom::kFocalLength) {
      explain(equations, kFaults[kFocalFault], 0, explanations[count++]);
      break;
    }
    double least = HUGE_VAL;
    for (const Fault& fault : kFaults) {
      explain(equations, fault, scatter_px, explanations[count]);
      least = std::min(least, explanations[count++].chi_square);
      // With no scatter the lens as described must fit; after that, any lens will do.
      if (scatter_px == 0) least = explanations[0].chi_square;
    }
    if (least < (scatter_px == 0 ? kFairChiSquare : 1 / kFairChiSquare) * 2 * stars.size()) break;
  }

  PlateStep step;
  const std::span<const Explanation> tried(explanations.data(), count);
  blend(tried, step);
  const std::size_t best =
      std::ranges::max_element(tried, {}, &Explanation::log_evidence) - tried.begin();
  const Explanation& free = tried[std::min(best - best % kFaults.size() + kFocalFault, count - 1)];
  step.stretch = {free.mean[3], std::sqrt(free.spread(3)[3])};

  Vector change{step.turn.x, step.turn.y, step.turn.z, 0, 0, 0, 0, 0, 0};
  for (int term = 3; term < kTerms; ++term) change[term] = step.bend[term - 3] - bend[term - 3];
  step.sigmas = std::sqrt(change.dot(information * change));
  // Five percent is far past what stars that were found at all can show, and a Lens may refuse it.
  constexpr double kMostBend = 0.05;
  const auto is_sane = [](double term) { return std::abs(term) < kMostBend; };
  return std::ranges::all_of(step.bend, is_sane) ? std::optional(step) : std::nullopt;
}

}  // namespace starfold::recovery::guided
