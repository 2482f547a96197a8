#include "sky.hpp"

#include <algorithm>
#include <functional>

#include "spot.hpp"
#include "starfold/model/random.hpp"

namespace starfold::model {
namespace {

// Nearer to the camera's own plane than this, a direction has no useful place on the sensor.
constexpr double kLeastForward = 1e-3;
constexpr double kLightKmS = 299792.458;
// A star's row decides when it is seen, and so its row. The scene's limit on the turn makes each
// round gain a factor of four at worst, and of hundreds at any rate that leaves a star sharp.
constexpr int kShutterRounds = 8;

/// Where a moving observer sees a star: the Lorentz transformation of its light.
Vec3 aberrated(Vec3 direction, Vec3 velocity_km_s) {
  if (dot(velocity_km_s, velocity_km_s) == 0) return direction;
  const Vec3 forward = normalized(velocity_km_s);
  const double beta = norm(velocity_km_s) / kLightKmS;
  const double along = dot(direction, forward);
  const Vec3 across = direction - along * forward;
  return (1 / (1 + beta * along)) *
         ((along + beta) * forward + std::sqrt(1 - beta * beta) * across);
}

/// Collects one frame's stars.
class Viewer {
 public:
  Viewer(const Scene& scene, const Objective& objective, std::uint64_t trial)
      : scene_(scene),
        camera_(scene.camera()),
        objective_(objective),
        falloff_(Falloff::of(scene)),
        trial_(trial),
        turn_rad_((scene.slew.exposure_s * kRadPerDeg) * rate_deg_s_of(scene, trial)),
        readout_turn_rad_((scene.slew.readout_s * kRadPerDeg) * rate_deg_s_of(scene, trial)),
        half_turn_(rotation_about(0.5 * turn_rad_)) {}

  void add_catalog_stars(const StarIndex& sky, const Rotation& attitude) {
    const double blur_reach_px = reach_in_sigmas(scene_.optics.blur) * scene_.optics.blur_px *
                                 std::max(falloff_.corner_blur, 1.0);
    const Vec3 velocity_km_s = velocity_km_s_of(scene_, trial_);
    const double radius_rad = objective_.field_radius_rad() +
                              2 * blur_reach_px / objective_.focal_px() + norm(turn_rad_) / 2 +
                              norm(readout_turn_rad_) / 2 + norm(velocity_km_s) / kLightKmS;
    const bool made_up = is_made_up(scene_, trial_);
    Random places(scene_.seed, trial_, Purpose::kMadeUpSky);
    for (const IndexedStar& star : sky.cone(attitude.z, radius_rad)) {
      const Vec3 seen = attitude * aberrated(star.direction(), velocity_km_s);
      if (seen.z < kLeastForward) continue;
      const Pixel place = place_when_read(seen);
      const Pixel smear = smear_at(place);
      if (!camera_.contains(place, blur_reach_px + std::hypot(smear.x, smear.y) / 2)) continue;
      // A stream for each star, so that it keeps its magnitude through a sequence.
      Random error(scene_.seed, scene_.slew.sequence ? 0 : trial_, Purpose::kMagnitudes, star.id);
      const double flux_e = flux_of(star.mag + scene_.sky.magnitude_error * error.normal());
      if (!made_up) {
        add(place, flux_e, star.id);
      } else if (camera_.contains(place)) {
        add(random_place(places), flux_e);
      }
    }
    catalogued_ = view_.stars.size();
  }

  void add_false_stars() {
    Random random(scene_.seed, trial_, Purpose::kFalseStars);
    for (int i = 0; i < scene_.sky.false_stars; ++i) {
      const double mag = random.uniform(scene_.sky.false_from_mag, scene_.sky.false_to_mag);
      add(random_place(random), flux_of(mag));
    }
  }

  void sort() { std::ranges::stable_sort(view_.stars, std::greater(), &TrueStar::flux_e); }

  /// The count of stars brighter than m grows as 10^(0.4 m), which is as 1 / flux.
  void add_faint_stars() {
    const double brightest_e = flux_of(scene_.sky.faint_from_mag);
    const double growth = brightest_e / flux_of(scene_.sky.faint_to_mag);
    Random random(scene_.seed, trial_, Purpose::kFaintStars);
    const auto count = static_cast<std::size_t>(random.poisson(catalogued_ * (growth - 1)));
    view_.stars.reserve(view_.stars.size() + count);
    view_.sources.reserve(view_.sources.size() + count);
    for (std::size_t i = 0; i < count; ++i) {
      const double flux_e = brightest_e / random.uniform(1, growth);
      add(random_place(random), flux_e);
    }
  }

  SkyView take() { return std::move(view_); }

 private:
  double flux_of(double mag) const { return scene_.sky.zero_point_e * relative_flux(mag); }

  Pixel random_place(Random& random) const {
    return {random.uniform(-0.5, camera_.width - 0.5), random.uniform(-0.5, camera_.height - 0.5)};
  }

  /// `seen` is the direction in the middle of the middle row's exposure.
  Pixel place_when_read(Vec3 seen) const {
    Pixel place = objective_.place_of(seen);
    if (dot(readout_turn_rad_, readout_turn_rad_) == 0) return place;
    for (int round = 0; round < kShutterRounds; ++round) {
      const double lateness = std::clamp((place.y + 0.5) / camera_.height, 0.0, 1.0) - 0.5;
      place = objective_.place_of(rotation_about(-lateness * readout_turn_rad_) * seen);
    }
    return place;
  }

  /// Stars turn against the camera.
  Pixel smear_at(Pixel place) const {
    if (dot(turn_rad_, turn_rad_) == 0) return {};
    const Vec3 middle = objective_.direction_of(place);
    const Vec3 first = half_turn_ * middle;
    const Vec3 last = half_turn_.inverse() * middle;
    if (std::min(first.z, last.z) < kLeastForward) return {};
    const Pixel from = objective_.place_of(first);
    const Pixel to = objective_.place_of(last);
    return {to.x - from.x, to.y - from.y};
  }

  void add(Pixel place, double flux_e, std::optional<std::uint32_t> id = std::nullopt) {
    view_.sources.push_back(
        {place, smear_at(place), flux_e * falloff_.response(place), falloff_.softness(place)});
    if (camera_.contains(place)) view_.stars.push_back({place.x, place.y, flux_e, id});
  }

  const Scene& scene_;
  Camera camera_;  // for the sensor's size alone
  const Objective& objective_;
  Falloff falloff_;
  std::uint64_t trial_;
  Vec3 turn_rad_;          // during the exposure
  Vec3 readout_turn_rad_;  // from the first row's exposure to the last's
  Rotation half_turn_;
  std::size_t catalogued_ = 0;
  SkyView view_;
};

/// Uniform over all rotations, unless the scene narrows the choice.
Pointing random_pointing(const Scene::Sky& sky, Random random) {
  const double ra_deg = random.uniform(0, 360);
  const double sine = random.uniform(-1, 1) * std::sin(sky.max_dec_deg * kRadPerDeg);
  return {ra_deg, std::asin(sine) / kRadPerDeg, sky.north_up ? 0 : random.uniform(0, 360)};
}

}  // namespace

Vec3 rate_deg_s_of(const Scene& scene, std::uint64_t trial) {
  if (!scene.slew.random_direction) return scene.slew.rate_deg_s;
  Random random(scene.seed, scene.slew.sequence ? 0 : trial, Purpose::kSlewAxis);
  return rotation_about({0, 0, random.uniform(0, 2 * kPi)}) * scene.slew.rate_deg_s;
}

Vec3 velocity_km_s_of(const Scene& scene, std::uint64_t trial) {
  if (!scene.velocity.random_direction) return scene.velocity.km_s;
  Random random(scene.seed, scene.slew.sequence ? 0 : trial, Purpose::kVelocity);
  return norm(scene.velocity.km_s) *
         normalized({random.normal(), random.normal(), random.normal()});
}

Quaternion attitude_of(const Scene& scene, std::uint64_t trial) {
  const Random random(scene.seed, scene.slew.sequence ? 0 : trial, Purpose::kAttitude);
  const Quaternion start =
      to_quaternion(scene.pointing.value_or(random_pointing(scene.sky, random)));
  if (!scene.slew.sequence) return start;
  const double time_s = static_cast<double>(trial) * scene.slew.period_s;
  const Rotation turn = rotation_about((time_s * kRadPerDeg) * rate_deg_s_of(scene, trial));
  return to_quaternion(turn.inverse() * to_rotation(start));
}

bool is_made_up(const Scene& scene, std::uint64_t trial) {
  return scene.sky.made_up ||
         Random(scene.seed, trial, Purpose::kMadeUpSky, 1).uniform() < scene.sky.made_up_share;
}

SkyView view_sky(const Scene& scene, const Objective& objective, const StarIndex& sky,
                 const Quaternion& attitude, std::uint64_t trial) {
  Viewer viewer(scene, objective, trial);
  viewer.add_catalog_stars(sky, to_rotation(attitude));
  viewer.add_false_stars();
  viewer.sort();
  viewer.add_faint_stars();
  return viewer.take();
}

}  // namespace starfold::model
