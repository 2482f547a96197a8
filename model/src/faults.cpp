#include "faults.hpp"

#include <algorithm>
#include <cmath>

#include "starfold/model/random.hpp"

namespace starfold::model {

Scene with_drawn_faults(Scene scene, std::uint64_t block) {
  const Scene sound;
  Random random(scene.instrument_seed, block, Purpose::kFaults, scene.seed);
  // Every fault takes two draws, present or not, so that setting one leaves the others alone.
  const auto size = [&](double least) {
    const bool present = random.uniform() < scene.faults.chance;
    const double share = random.uniform(least, 1);
    return present ? share : 0;
  };
  const auto either_way = [&](double& value, double normal = 0) {
    // Of a ratio, such as the aspect, the other way is its reciprocal.
    value = normal == 0 ? value * size(-1) : std::pow(value, size(-1));
  };
  const auto one_way = [&](double& value, double normal = 0) {
    value = std::lerp(std::min(normal, value), value, size(0));
  };

  scene.instrument_seed = random.bits() >> 1;
  Scene::AsBuilt& built = scene.as_built;
  for (double* term :
       {&built.focal_error, &built.skew, &built.centre_x_px, &built.centre_y_px, &built.distortion,
        &built.distortion_4, &built.decentring_x, &built.decentring_y}) {
    either_way(*term);
  }
  either_way(built.aspect, 1);
  one_way(built.corner_blur, 1);
  one_way(built.vignetting);
  one_way(scene.sky.background_e, sound.sky.background_e);
  scene.sky.false_stars = static_cast<int>(std::ceil(scene.sky.false_stars * size(0)));
  scene.slew.rate_deg_s = size(0) * scene.slew.rate_deg_s;
  scene.velocity.km_s = size(0) * scene.velocity.km_s;
  one_way(scene.mirrors.pointing_error_px, sound.mirrors.pointing_error_px);
  one_way(scene.mirrors.gain_error, sound.mirrors.gain_error);
  one_way(scene.lenses.pointing_error_px, sound.lenses.pointing_error_px);
  one_way(scene.lenses.gain_error, sound.lenses.gain_error);
  Scene::Detector& detector = scene.detector;
  for (double* fault : {&detector.hot_pixel_share, &detector.offset_error_e,
                        &detector.column_offset_e, &detector.cosmic_rays_per_mpx}) {
    one_way(*fault);
  }
  scene.faults = {};
  return scene;
}

}  // namespace starfold::model
