#pragma once

#include <array>
#include <span>
#include <string_view>
#include <vector>

#include "starfold/core/camera.hpp"
#include "starfold/recovery/solver.hpp"

// The fit of a lens, and of any number of attitudes, to identified stars.
namespace starfold::recovery {

/// A star as it was seen and as the catalogue has it.
struct Sighting {
  Pixel seen;
  Vec3 icrs;
  /// On each axis; above 0. With HUGE_VAL the star has no say, and the fit only predicts it.
  double sigma_px = 1;
};

struct SightedFrame {
  Rotation attitude;  ///< A start, good to a few degrees.
  std::vector<Sighting> sightings;
};

/// How far the lens may be from the start. Each width is a standard deviation, as the share of the
/// frame's half diagonal by which the term moves a corner; 0 holds the term whatever the stars say.
struct LensFitSettings {
  double focal = 0.03;
  double radial = 0.04;  ///< Of k1; k2 and k3 get less. 0 holds the projection too.
  double grid = 0.03;    ///< Of the aspect and the skew.
  double decentring = 0.004;
  double centre = 0.5;  ///< Of the optical centre itself, in half diagonals.
  /// The chance, before any star is seen, that each kind of term differs from the start at all:
  /// a half for a data sheet, and far less for a calibration.
  double doubt = 0.5;
  /// True: the sightings' sigmas are right, and a scatter is added to them if need be. False: they
  /// are right but for a common factor, which is fitted.
  bool sigmas_known = true;
};

struct FittedTerm {
  std::string_view name;  ///< focal_px, k1, aspect, skew, axis_x, axis_y, p1, p2, k2 or k3.
  Estimate estimate;      ///< In the units of Camera. A held term's sigma is what it might hide.
  bool freed = false;     ///< If not, it has the start's value.
};

struct SightingResidual {
  Pixel miss;  ///< Seen, less predicted; HUGE_VAL if the lens cannot see the star.
  /// The covariance of the predicted place: xx, xy and yy.
  std::array<double, 3> spread_px2{};
  double sigma_px = 0;  ///< The sighting's, with the scatter or the common factor.
  bool outlier = false;
};

struct FittedFrame {
  Rotation attitude;
  /// As in Solution. It allows for the lens's errors, and for terms that the stars leave in doubt.
  std::array<double, 9> covariance_rad2{};
  std::vector<SightingResidual> residuals;  ///< One for each sighting.
};

struct LensFit {
  /// The start, with the fitted focal length, lens, and scatter that the sigmas do not explain.
  Camera camera;
  std::vector<FittedTerm> terms;
  std::vector<FittedFrame> frames;
  double residual_px = 0;  ///< The weighted root mean square on each axis, outliers apart.
};

/// Frees only the terms that the evidence asks for, and changes the projection if another fits far
/// better. The camera's pieces play no part: take their shifts out of the sightings first. A frame
/// that fits far worse than the rest has little say, and its stars come back as outliers.
LensFit fit_lens(const Camera& start, std::span<const SightedFrame> frames,
                 const LensFitSettings& settings = {});

}  // namespace starfold::recovery
