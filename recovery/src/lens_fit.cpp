#include "lens_fit.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <cmath>

#include "lens_slopes.hpp"
#include "starfold/core/error.hpp"
#include "starfold/core/internal/median.hpp"

namespace starfold::recovery {
namespace {

constexpr int kMostSteps = 25;
// Two models that fit equally well could take turns for ever, so after this many the choice stands.
constexpr int kStepsOfChoice = 15;
// Another projection starts near its best fit, and has only to show whether it is the better.
constexpr int kStepsOfRival = 5;
constexpr int kMostHalvings = 8;
// A step that moves the stars by under this share of their errors is the last.
constexpr double kSettledSigmas = 0.02;
// A star's say fades between these misses; Gaussian errors pass them 1 in 300 and 25,000 times.
constexpr double kSuspectSigmas = 3.4;
constexpr double kOutlierSigmas = 4.5;
// The median of the squared distance of Gaussian errors, in variances of one axis.
constexpr double kMedianSquare = 1.386;
// The median of a few misses can be tiny by chance; it counts as at least this share of the stated.
constexpr double kLeastVarianceShare = 0.25;
// It is unsure too, so it is doubled at this many degrees of freedom: a good star that is cast out
// takes the evidence for a term with it.
constexpr double kFewMisses = 12;
// A frame's median variance may be this many times that of all frames before its say is cut.
constexpr double kFrameAllowance = 4;
// Within this angle of the axis the radial terms make any projection of any other.
constexpr double kProjectionsDifferRad = 15 * kRadPerDeg;
// The chance of each other projection, as a share of the settings' doubt.
constexpr double kProjectionDoubt = 0.1;

struct StarState {
  StarSlopes slopes;
  double say = 1;     // from 1 down to 0 for an outlier
  double weight = 0;  // say over variance
  bool outlier = false;
};

struct FrameState {
  Rotation attitude;
  std::span<const Sighting> sightings;
  std::vector<StarState> stars;
  double say = 1;
  // The Schur complement's parts: the best turn is own_turn - turn_by_term * (the terms' step).
  Eigen::Matrix3d turn_covariance = Eigen::Matrix3d::Zero();
  Eigen::Vector3d own_turn = Eigen::Vector3d::Zero();
  Eigen::Matrix<double, 3, kLensTerms> turn_by_term = Eigen::Matrix<double, 3, kLensTerms>::Zero();

  Rotation after(const TermVector& step, double share) const {
    const Eigen::Vector3d turn = share * (own_turn - turn_by_term.lazyProduct(step));
    return rotation_about({turn.x(), turn.y(), turn.z()}) * attitude;
  }
  /// The covariance of a star's predicted place.
  Eigen::Matrix2d spread(const StarSlopes& star, const LensModel& model) const {
    const Eigen::Matrix<double, 2, kLensTerms> net =
        star.by_term - star.by_turn.lazyProduct(turn_by_term);
    return model.variance * star.by_turn * turn_covariance * star.by_turn.transpose() +
           net.lazyProduct(model.covariance).eval().lazyProduct(net.transpose());
  }
};

/// Gauss-Newton steps on one family of lenses, with the model chosen afresh at each.
class Descent {
 public:
  Descent(const Camera& start, std::span<const SightedFrame> frames,
          const LensFitSettings& settings)
      : settings_(settings), family_(start) {
    for (const SightedFrame& frame : frames) {
      frames_.push_back(
          {frame.attitude, frame.sightings, std::vector<StarState>(frame.sightings.size())});
    }
  }

  /// The same stars and weights, on lenses about `start`, from the focal length `focal_px`.
  Descent moved_to(const Camera& start, double focal_px) const {
    Descent other = *this;
    other.family_ = LensFamily(start);
    other.terms_[kFocal] = std::log(focal_px / start.focal_px);
    other.terms_[kK1] = other.terms_[kK2] = other.terms_[kK3] = 0;
    if (!other.family_.at(other.terms_)) other.terms_.setZero();
    return other;
  }

  void descend(int steps, bool reweighing) {
    for (int step = 0; step < steps; ++step) {
      gather();
      choose(step);
      const double moved = advance();
      const double changed = reweighing ? reweigh() : 0;
      if (moved < kSettledSigmas && changed < kSettledSigmas) break;
    }
  }

  Camera camera() const { return *family_.at(terms_); }
  const LensModel& model() const { return model_; }
  LensFit result(const Camera& start) const;

 private:
  double variance_of(const Sighting& star) const {
    return star.sigma_px * star.sigma_px + scatter2_;
  }
  void gather();
  void choose(int step);
  double advance();
  double reweigh();
  void fit_scatter();

  LensFitSettings settings_;
  LensFamily family_;
  std::vector<FrameState> frames_;
  TermVector terms_ = TermVector::Zero();
  double scatter2_ = 0;
  TermEvidence evidence_;
  LensModel model_;
};

/// Linearises every star, and eliminates the attitudes.
void Descent::gather() {
  const LensSlopes slopes(family_, terms_);
  TermEvidence sum;
  double weights = 0;
  double stated_weights = 0;
  for (FrameState& frame : frames_) {
    // A prior of one radian keeps a frame of one star or none from being singular.
    Eigen::Matrix3d turn_information = Eigen::Matrix3d::Identity();
    Eigen::Vector3d turn_pull = Eigen::Vector3d::Zero();
    Eigen::Matrix<double, 3, kLensTerms> coupling = Eigen::Matrix<double, 3, kLensTerms>::Zero();
    double coordinates = 0;
    for (std::size_t i = 0; i < frame.stars.size(); ++i) {
      StarState& star = frame.stars[i];
      star.slopes = slopes.of(frame.sightings[i], frame.attitude);
      const auto& [visible, miss, by_turn, by_term] = star.slopes;
      const double say = visible ? frame.say * star.say : 0;
      const double weight = star.weight = say / variance_of(frame.sightings[i]);
      if (weight == 0) continue;
      turn_information += weight * by_turn.transpose() * by_turn;
      turn_pull += weight * by_turn.transpose() * miss;
      coupling += weight * by_turn.transpose().lazyProduct(by_term);
      sum.information += weight * by_term.transpose().lazyProduct(by_term);
      sum.pull += weight * by_term.transpose().lazyProduct(miss);
      sum.chi2 += weight * miss.squaredNorm();
      coordinates += 2 * star.say;
      weights += weight;
      stated_weights += say / std::pow(frame.sightings[i].sigma_px, 2);
    }
    frame.turn_covariance = turn_information.inverse();
    frame.own_turn = frame.turn_covariance * turn_pull;
    frame.turn_by_term = frame.turn_covariance.lazyProduct(coupling);
    sum.information -= coupling.transpose().lazyProduct(frame.turn_by_term);
    sum.pull -= coupling.transpose().lazyProduct(frame.own_turn);
    sum.chi2 -= turn_pull.dot(frame.own_turn);
    sum.coordinates += std::max(0.0, coordinates - 3);
  }
  // The priors are about the start, so the quadratic is moved there.
  const TermVector held = sum.information.lazyProduct(terms_);
  sum.chi2 += terms_.dot(held + 2 * sum.pull);
  sum.pull += held;
  if (weights > 0) sum.stated_variance = weights / stated_weights;
  evidence_ = sum;
}

void Descent::choose(int step) {
  model_ = step < kStepsOfChoice ? likeliest_lens_model(evidence_, model_.freedom, settings_)
                                 : weigh_lens_model(evidence_, model_.freedom, settings_);
  // Two kinds of term may each be of little use without the other, which shows as a misfit.
  if (step >= kStepsOfChoice || model_.variance <= evidence_.stated_variance) return;
  const LensModel pruned = likeliest_lens_model(evidence_, {2, 2, 2, 2, 2}, settings_);
  if (pruned.log_evidence > model_.log_evidence) model_ = pruned;
}

/// Goes as far towards the model's mean as does not make the fit worse, and updates the misses.
/// Returns how far the stars moved, in their own errors.
double Descent::advance() {
  const TermVector step = model_.mean - terms_;
  // A term that is now held goes back to the start, which may cost what the linear model says.
  const auto chi2_at = [this](const TermVector& x) {
    return evidence_.chi2 + x.dot(evidence_.information.lazyProduct(x) - 2 * evidence_.pull);
  };
  double before = 0;
  for (const FrameState& frame : frames_) {
    for (const StarState& star : frame.stars)
      before += star.weight * star.slopes.miss.squaredNorm();
  }
  const double allowed = 2 * std::max(before, chi2_at(model_.mean)) + model_.variance;

  std::vector<Eigen::Vector2d> misses;
  for (int halving = 0; halving < kMostHalvings; ++halving) {
    const double share = std::ldexp(1.0, -halving);
    const std::optional<Camera> camera = family_.at(terms_ + share * step);
    if (!camera) continue;
    misses.clear();
    double after = 0;
    for (const FrameState& frame : frames_) {
      const Rotation attitude = frame.after(step, share);
      for (std::size_t i = 0; i < frame.stars.size(); ++i) {
        const Sighting& star = frame.sightings[i];
        const auto place = landing(*camera, attitude * star.icrs);
        misses.emplace_back(HUGE_VAL, HUGE_VAL);
        if (place) misses.back() = Eigen::Vector2d(star.seen.x, star.seen.y) - *place;
        if (frame.stars[i].weight > 0) after += frame.stars[i].weight * misses.back().squaredNorm();
      }
    }
    if (!(after <= allowed)) continue;

    terms_ += share * step;
    double moved2 = 0;
    auto miss = misses.begin();
    for (FrameState& frame : frames_) {
      frame.attitude = frame.after(step, share);
      for (StarState& star : frame.stars) {
        if (star.weight > 0) moved2 += star.weight * (*miss - star.slopes.miss).squaredNorm();
        star.slopes.visible = star.slopes.visible && std::isfinite(miss->x());
        star.slopes.miss = *miss++;
      }
    }
    return std::sqrt(moved2 / model_.variance / (evidence_.coordinates + 3));
  }
  return 0;
}

/// Sets each star's say from its miss, as if it had been left out of the fit. Returns the root mean
/// square of the changes.
double Descent::reweigh() {
  std::vector<std::vector<double>> squares(frames_.size());  // negative for a star with no say
  std::vector<double> pooled;
  for (std::size_t f = 0; f < frames_.size(); ++f) {
    const FrameState& frame = frames_[f];
    for (std::size_t i = 0; i < frame.stars.size(); ++i) {
      const StarState& star = frame.stars[i];
      const double variance = variance_of(frame.sightings[i]);
      squares[f].push_back(-1);
      if (!star.slopes.visible || std::isinf(variance)) continue;
      // A star draws the fit towards itself, and a star left out bears the fit's error too.
      constexpr double kLeastSpare = 0.02;
      const double spread = frame.spread(star.slopes, model_).trace() / 2 / model_.variance;
      const double spare = std::max(kLeastSpare, 1 - star.weight * spread);
      squares[f].back() = star.slopes.miss.squaredNorm() / (spare * spare) /
                          (variance + frame.say * spread / spare);
      pooled.push_back(squares[f].back());
    }
  }
  if (pooled.empty()) return 0;
  const double least =
      evidence_.stated_variance * (settings_.sigmas_known ? 1 : kLeastVarianceShare);
  const double typical =
      std::max(least, median_of(pooled) / kMedianSquare * (1 + kFewMisses / model_.spare));

  double changed2 = 0;
  for (std::size_t f = 0; f < frames_.size(); ++f) {
    FrameState& frame = frames_[f];
    std::vector<double> own = squares[f];
    std::erase_if(own, [](double square) { return square < 0; });
    if (own.empty()) continue;
    // One gross outlier drags its whole frame off, so each frame is judged by its own misses first.
    const double variance = std::max(typical, median_of(own) / kMedianSquare / kFrameAllowance);
    changed2 += std::pow(frame.say - typical / variance, 2) * static_cast<double>(own.size());
    frame.say = typical / variance;
    for (std::size_t i = 0; i < frame.stars.size(); ++i) {
      StarState& star = frame.stars[i];
      if (squares[f][i] < 0) continue;
      const double sigmas = std::sqrt(squares[f][i] / variance);
      const double say =
          std::clamp((kOutlierSigmas - sigmas) / (kOutlierSigmas - kSuspectSigmas), 0.0, 1.0);
      changed2 += std::pow(star.say - say, 2);
      star.say = say;
      star.outlier = squares[f][i] > kOutlierSigmas * kOutlierSigmas * typical;
    }
  }
  const double scatter2 = scatter2_;
  if (settings_.sigmas_known) fit_scatter();
  return std::sqrt(changed2 / static_cast<double>(pooled.size())) +
         std::abs(scatter2_ - scatter2) / (scatter2_ + scatter2 + 1e-12) *
             (1 - evidence_.stated_variance);
}

/// The scatter at which the weighted misses are as large as their degrees of freedom say.
void Descent::fit_scatter() {
  constexpr int kNewtonSteps = 12;
  scatter2_ = 0;
  for (int step = 0; step < kNewtonSteps; ++step) {
    double chi2 = 0;
    double slope = 0;
    for (const FrameState& frame : frames_) {
      for (std::size_t i = 0; i < frame.stars.size(); ++i) {
        const StarState& star = frame.stars[i];
        if (!star.slopes.visible) continue;
        const double variance = variance_of(frame.sightings[i]);
        const double square = frame.say * star.say * star.slopes.miss.squaredNorm() / variance;
        chi2 += square;
        slope += square / variance;
      }
    }
    if (chi2 <= 1.001 * model_.spare) return;
    // Newton's method on 1 / chi2, which is linear in the scatter if the sigmas are equal.
    scatter2_ += (chi2 / model_.spare - 1) * chi2 / slope;
  }
}

LensFit Descent::result(const Camera& start) const {
  const LensModel mixed = with_rival_models(evidence_, model_, settings_);
  const Camera fitted = camera();
  LensFit fit{start, {}, {}};
  fit.camera.focal_px = fitted.focal_px;
  fit.camera.lens = fitted.lens;

  const LensTerms& lens = fitted.lens.terms();
  const std::array<std::pair<std::string_view, double>, kLensTerms> values{
      {{"focal_px", fitted.focal_px},
       {"k1", lens.radial[0]},
       {"aspect", lens.aspect},
       {"skew", lens.skew},
       {"axis_x", lens.axis.x},
       {"axis_y", lens.axis.y},
       {"p1", lens.decentring[0]},
       {"p2", lens.decentring[1]},
       {"k2", lens.radial[1]},
       {"k3", lens.radial[2]}}};
  for (int i = 0; i < kLensTerms; ++i) {
    const auto& [name, value] = values[i];
    const double unit = i == kFocal || i == kAspect ? value : family_.units()[i];
    fit.terms.push_back(
        {name, {value, unit * std::sqrt(mixed.covariance(i, i))}, model_.widths[i] > 0});
  }

  double squares = 0;
  double weights = 0;
  double says = 0;
  for (const FrameState& frame : frames_) {
    FittedFrame& out = fit.frames.emplace_back();
    out.attitude = frame.attitude;
    const Eigen::Matrix3d covariance =
        mixed.variance * frame.turn_covariance + frame.turn_by_term.lazyProduct(mixed.covariance)
                                                     .eval()
                                                     .lazyProduct(frame.turn_by_term.transpose());
    for (int i = 0; i < 9; ++i) {
      out.covariance_rad2[i] = (covariance(i / 3, i % 3) + covariance(i % 3, i / 3)) / 2;
    }
    for (std::size_t i = 0; i < frame.stars.size(); ++i) {
      const auto& [slopes, say, weight, outlier] = frame.stars[i];
      const Eigen::Matrix2d spread = frame.spread(slopes, mixed);
      out.residuals.push_back(
          {slopes.visible ? Pixel{slopes.miss.x(), slopes.miss.y()} : Pixel{HUGE_VAL, HUGE_VAL},
           {spread(0, 0), spread(0, 1), spread(1, 1)},
           std::sqrt(model_.variance * variance_of(frame.sightings[i])),
           outlier || !slopes.visible});
      if (out.residuals.back().outlier || weight == 0) continue;
      squares += weight * slopes.miss.squaredNorm() / 2;
      weights += weight;
      says += frame.say * say;
    }
  }
  if (weights == 0) return fit;
  fit.residual_px = std::sqrt(squares / weights);
  fit.camera.scatter_px = std::sqrt(
      settings_.sigmas_known ? scatter2_ : std::max(0.0, model_.variance - 1) * says / weights);
  return fit;
}

/// The likeliest projection for the stars as `fitted` weighs them, if it is not the one fitted.
std::optional<Descent> better_projection(const Descent& fitted, const Camera& start, double doubt) {
  const Camera camera = fitted.camera();
  const auto is_free = [&](LensTerm term) { return fitted.model().widths[term] > 0; };
  if (!(is_free(kK1) || is_free(kK2)) || camera.half_diagonal_rad() < kProjectionsDifferRad) {
    return std::nullopt;
  }
  Descent same = fitted;
  same.descend(1, false);
  double to_beat = same.model().log_evidence - std::log(kProjectionDoubt * doubt);
  std::optional<Descent> best;
  for (const Projection projection : {Projection::kPinhole, Projection::kEquidistant,
                                      Projection::kEquisolid, Projection::kStereographic}) {
    LensTerms terms = start.lens.terms();
    if (projection == terms.projection) continue;
    terms.projection = projection;
    terms.radial = {};
    try {
      const auto with_field = [&](const Camera& of) {
        return Camera::through(Lens(terms), start.width, start.height, of.fov_deg());
      };
      Descent rival = fitted.moved_to(with_field(start), with_field(camera).focal_px);
      rival.descend(kStepsOfRival, false);
      if (rival.model().log_evidence > to_beat) {
        to_beat = rival.model().log_evidence;
        best = std::move(rival);
      }
    } catch (const InputError&) {
      continue;  // This projection cannot see so wide a field.
    }
  }
  return best;
}

}  // namespace

LensFit fit_lens(const Camera& start, std::span<const SightedFrame> frames,
                 const LensFitSettings& settings) {
  Descent descent(start, frames, settings);
  descent.descend(kMostSteps, true);
  if (std::optional<Descent> other = better_projection(descent, start, settings.doubt)) {
    other->descend(kMostSteps, true);
    return other->result(start);
  }
  return descent.result(start);
}

}  // namespace starfold::recovery
