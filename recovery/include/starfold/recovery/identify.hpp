#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "starfold/core/camera.hpp"
#include "starfold/core/catalog.hpp"
#include "starfold/recovery/solver.hpp"

namespace starfold::recovery {

/// Where to look for a camera that is not as it was described: other fields, fisheyes, and pixels
/// that are far from square. Every camera tried takes its share of the false-match probability.
struct CameraSearch {
  double least_fov_deg = 2;
  double most_fov_deg = 100;
  /// Whether the camera's own field is tried first. If not, its focal length means nothing.
  bool field_given = false;

  /// For a field that may be 15% off, or be the angle across the frame's height or its diagonal.
  static CameraSearch around(const Camera& camera);
  /// Throws InputError unless both fields are possible, and in order.
  void check() const;
};

/// How far the camera and the star list may be from ideal. The defaults are for a calibrated
/// camera. The tolerances bound the search; the fit that follows goes as far as the stars demand.
struct IdentifySettings {
  double centroid_sigma_px = 0.15;  ///< The error of a typical centroid, on each axis.
  double fov_tolerance = 0;         ///< The focal length may be off by this share.
  double distortion_tolerance = 0;  ///< Distortion may move a corner by this share of its radius.
  bool try_mirrored = false;
  int pattern_stars = 12;  ///< Patterns are drawn from this many of the brightest stars.
  /// An attitude is given only if a chance fit as good is less likely than this.
  double max_false_match_probability = 1e-5;
  /// A frame that no camera solves then takes seconds, and the tables are built as they are needed.
  std::optional<CameraSearch> search = {};

  /// For a camera known only from its data sheet.
  static IdentifySettings uncalibrated();
};

/// Finds the attitude of a list of stars, some of which may be false: a pyramid search of a table
/// of guide stars, then a fit of the attitude and the lens to all the catalogue stars in view.
/// Threads may share one.
class StarIdentifier {
 public:
  /// Measures the star at a place where the catalogue has one, if it can be seen.
  using Probe = std::function<std::optional<DetectedStar>(Pixel)>;

  /// Builds the tables. `catalog` is brightest first, and is not needed afterwards. Throws
  /// InputError if the camera or a setting is out of range.
  StarIdentifier(const Camera& camera, std::span<const Star> catalog,
                 const IdentifySettings& settings = {});

  /// `stars` may be in any order. Those of the solution are the same, brightest first, and any
  /// that `probe` adds once the attitude is known. Throws InputError if a star is not finite, or
  /// the prior is out of range.
  Solution identify(std::vector<DetectedStar> stars,
                    const std::optional<Prior>& prior = std::nullopt,
                    const Probe& probe = nullptr) const;

 private:
  struct Tables;
  std::shared_ptr<const Tables> tables_;
};

}  // namespace starfold::recovery
