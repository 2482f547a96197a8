#pragma once

#include <optional>

#include "starfold/model/scene.hpp"

namespace starfold::model {

/// The scene's lens and grid of pixels, as built. It shares no code with core's Lens, through which
/// the solvers see, so that a mistake in either shows against the other.
class Objective {
 public:
  /// Throws InputError if some of the frame sees no sky.
  explicit Objective(const Scene& scene);

  /// Where a unit vector of the camera frame lands. It must be in view, or nearly so.
  Pixel place_of(Vec3 direction) const;
  Vec3 direction_of(Pixel place) const;

  double focal_px() const { return focal_px_; }
  /// From the boresight to the farthest corner.
  double field_radius_rad() const { return field_radius_rad_; }
  /// The same lens in the solvers' terms.
  LensTerms terms() const;

 private:
  /// Both in corner radii from the optical axis.
  Pixel displacement(Pixel ideal) const;
  /// In the frame whose +z is the optical axis; unset if no ray lands there.
  std::optional<Vec3> trace_back(Pixel place) const;

  Scene::AsBuilt built_;
  Pixel middle_;
  double corner_px_;
  double focal_px_;
  bool pinhole_;
  Rotation from_axis_;  // to the camera frame
  double field_radius_rad_ = 0;
};

/// How a star's blur and light change from the frame's middle to its corners.
struct Falloff {
  int width = 1;
  int height = 1;
  double corner_blur = 1;
  double vignetting = 0;

  static Falloff of(const Scene& scene) {
    return {scene.sensor.width, scene.sensor.height, scene.as_built.corner_blur,
            scene.as_built.vignetting};
  }
  double softness(Pixel place) const { return 1 + (corner_blur - 1) * outwardness(place); }
  double response(Pixel place) const { return 1 - vignetting * outwardness(place); }
  /// Over any rectangle, the mean square radius is a third of the corner's.
  double mean_response() const { return 1 - vignetting / 3; }

 private:
  /// The square of the radius: 0 in the middle, and 1 in a corner or beyond.
  double outwardness(Pixel place) const {
    const double x = 2 * place.x + 1 - width;
    const double y = 2 * place.y + 1 - height;
    const double share = (x * x + y * y) / (1.0 * width * width + 1.0 * height * height);
    return share < 1 ? share : 1;
  }
};

}  // namespace starfold::model
