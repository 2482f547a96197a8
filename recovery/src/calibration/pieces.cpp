#include "pieces.hpp"

#include <algorithm>
#include <cmath>

#include "starfold/core/internal/median.hpp"

namespace starfold::recovery::calibration {
namespace {

using guided::square;

// A star that is cut more than this by a border tells of neither piece.
constexpr float kMostCut = 0.1F;
constexpr double kBestFluxShare = 0.025;
// Readings count less past this many sigmas.
constexpr double kOutlierSigmas = 2.5;
constexpr int kSteps = 3;
// One reading in so many is wild, so a piece with n of them keeps this to the n of its doubt.
constexpr double kWildShare = 0.1;
// The attitudes were fitted to the same stars, which hides part of the error.
constexpr double kVarianceFactor = 1.5;
// Pieces are never taken to be truer than this, so that a bad one can still show.
constexpr double kLeastShiftSigmaPx = 0.01;
constexpr double kLeastGainSigma = 0.005;

struct Reading {
  double value;
  double variance;
};
using Readings = std::vector<Reading>;

struct PieceReadings {
  Readings x, y, log_gain;
};

/// The mean that resists wild readings, with `prior` as one more.
Reading robust_mean(const Readings& readings, Reading prior) {
  if (readings.empty()) return prior;
  const auto support = [&](const Reading& at) {
    double sum = 0;
    for (const Reading& each : readings) {
      const double variance = each.variance + at.variance;
      sum += 1 / std::sqrt(variance) / square(1 + square(each.value - at.value) / (4 * variance));
    }
    return sum;
  };
  constexpr std::size_t kStarts = 12;
  Reading mean =
      std::ranges::max(std::span(readings).first(std::min(readings.size(), kStarts)), {}, support);
  for (int step = 0; step < kSteps; ++step) {
    double weights = 1 / prior.variance;
    double sum = prior.value * weights;
    for (const Reading& each : readings) {
      const double weight =
          1 / std::max(each.variance, square((each.value - mean.value) / kOutlierSigmas));
      weights += weight;
      sum += weight * each.value;
    }
    mean = {sum / weights, 1 / weights};
  }
  return mean;
}

/// How one quantity is spread over a fold's pieces, from those that have readings.
Reading population(std::span<const PieceReadings> pieces, Readings PieceReadings::*of,
                   double least_sigma) {
  constexpr Reading kVague{0, 100};
  std::vector<double> values, variances;
  for (const PieceReadings& piece : pieces) {
    if ((piece.*of).empty()) continue;
    const Reading own = robust_mean(piece.*of, kVague);
    values.push_back(own.value);
    variances.push_back(own.variance);
  }
  if (values.empty()) return {0, square(least_sigma)};
  const double middle = median_of(values);
  for (double& value : values) value -= middle;
  const double all = square(noise_of(values));
  // Few readings pull the attitudes towards themselves, so at least half of this is taken as real.
  return {middle, std::max({all - median_of(variances), all / 2, square(least_sigma)})};
}

std::size_t piece_at(const FoldPieces& pieces, Pixel place) {
  const auto index = [](double at, int side, int count) {
    return std::clamp(static_cast<int>((at + 0.5) / side), 0, count - 1);
  };
  return index(place.y, pieces.piece_height, pieces.errors.height()) * pieces.errors.width() +
         index(place.x, pieces.piece_width, pieces.errors.width());
}

/// What the catalogue and the other folds say that the logarithm of a star's flux is.
Reading log_flux_apart_from(std::span<const Measurement> star, std::size_t fold,
                            const Camera& camera, double flux_scatter) {
  const double expected =
      star[0].expected_flux * camera.response.at(std::min(camera.field_r2(star[0].predicted), 1.0));
  double weights = 1 / square(flux_scatter);
  double sum = weights * std::log(expected);
  for (std::size_t other = 0; other < star.size(); ++other) {
    const Measurement& seen = star[other];
    if (other == fold || seen.cut > kMostCut || seen.flux <= 0) continue;
    const FoldPieces& pieces = camera.pieces[other];
    const double gain = pieces.errors.pixels()[piece_at(pieces, seen.predicted)].gain;
    const double weight = 1 / (seen.flux_variance / square(seen.flux) + square(kBestFluxShare));
    weights += weight;
    sum += weight * std::log(seen.flux / gain);
  }
  return {sum / weights, 1 / weights};
}

std::vector<PieceReadings> read_pieces(std::span<const FrameSurvey> surveys,
                                       const Geometry& geometry, const Camera& camera,
                                       std::size_t fold, double flux_scatter) {
  const std::size_t folds = camera.pieces.size();
  std::vector<PieceReadings> pieces(camera.pieces[fold].errors.size());
  for (std::size_t i = 0; i < geometry.frames.size(); ++i) {
    if (!geometry.is_sound(i)) continue;
    const FittedFrame& frame = geometry.fit.frames[i];
    const std::span<const Measurement> rows = surveys[geometry.frames[i]].measurements;
    for (std::size_t number = 0; number * folds < rows.size(); ++number) {
      const auto star = rows.subspan(number * folds, folds);
      const Measurement& seen = star[fold];
      if (seen.cut > kMostCut) continue;
      const Pixel place = camera.project(frame.attitude * seen.direction);
      const auto [xx, xy, yy] = frame.residuals[number].spread_px2;
      const double variance = seen.place_variance + square(kBestPlacePx);
      PieceReadings& piece = pieces[piece_at(camera.pieces[fold], seen.predicted)];
      piece.x.push_back({seen.place.x - place.x, variance + xx});
      piece.y.push_back({seen.place.y - place.y, variance + yy});
      if (square(seen.flux) < 25 * seen.flux_variance || seen.flux <= 0) continue;
      const Reading rest = log_flux_apart_from(star, fold, camera, flux_scatter);
      piece.log_gain.push_back(
          {std::log(seen.flux) - rest.value,
           rest.variance + seen.flux_variance / square(seen.flux) + square(kBestFluxShare)});
    }
  }
  return pieces;
}

void centre(std::vector<FoldPieces>& all) {
  Pixel mean;
  double gain = 0;
  for (const FoldPieces& pieces : all) {
    const double share = 1.0 / all.size() / pieces.errors.size();
    for (const PieceError& piece : pieces.errors.pixels()) {
      mean = {mean.x + share * piece.shift_x_px, mean.y + share * piece.shift_y_px};
      gain += share * piece.gain;
    }
  }
  for (FoldPieces& pieces : all) {
    for (PieceError& piece : pieces.errors.pixels()) {
      piece.shift_x_px -= mean.x;
      piece.shift_y_px -= mean.y;
      piece.gain /= gain;
    }
  }
}

}  // namespace

std::vector<FoldPieces> unknown_pieces(const FoldSet& example, int plane_multiple, float sigma_px) {
  std::vector<FoldPieces> all;
  for (const Fold& fold : example.folds) {
    const int width = plane_multiple * fold.width();
    const int height = plane_multiple * fold.height();
    all.push_back(
        {fold.width(), fold.height(), width, height,
         Image((example.image_width - 1) / width + 1, (example.image_height - 1) / height + 1,
               PieceError{.sigma_px = sigma_px})});
  }
  return all;
}

std::size_t fit_pieces(std::span<const FrameSurvey> surveys, const Geometry& geometry,
                       double flux_scatter, Camera& camera) {
  std::size_t uncrossed = 0;
  for (std::size_t fold = 0; fold < camera.pieces.size(); ++fold) {
    const std::vector<PieceReadings> read =
        read_pieces(surveys, geometry, camera, fold, flux_scatter);
    const auto is_crossed = [](const PieceReadings& piece) { return !piece.x.empty(); };
    const std::size_t crossed = std::ranges::count_if(read, is_crossed);
    uncrossed += read.size() - crossed;
    // A few pieces do not tell how the rest are spread.
    if (crossed < std::min<std::size_t>(read.size(), 30) / 2 + 1) continue;
    const Reading all_x = population(read, &PieceReadings::x, kLeastShiftSigmaPx);
    const Reading all_y = population(read, &PieceReadings::y, kLeastShiftSigmaPx);
    const Reading all_gains = population(read, &PieceReadings::log_gain, kLeastGainSigma);
    const double doubt = (all_x.variance + all_y.variance) / 2;
    const std::span<PieceError> errors = camera.pieces[fold].errors.pixels();
    for (std::size_t i = 0; i < read.size(); ++i) {
      const Reading x = robust_mean(read[i].x, all_x);
      const Reading y = robust_mean(read[i].y, all_y);
      const double variance = kVarianceFactor * (x.variance + y.variance) / 2 +
                              doubt * std::pow(kWildShare, read[i].x.size());
      errors[i] = {static_cast<float>(x.value), static_cast<float>(y.value),
                   static_cast<float>(std::exp(robust_mean(read[i].log_gain, all_gains).value)),
                   static_cast<float>(std::sqrt(std::min(variance, doubt)))};
    }
  }
  centre(camera.pieces);
  return uncrossed;
}

}  // namespace starfold::recovery::calibration
