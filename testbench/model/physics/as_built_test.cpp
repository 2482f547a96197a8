#include <catch2/catch.hpp>

#include "objective.hpp"
#include "starfold/core/error.hpp"
#include "support.hpp"

namespace starfold::model::test {
namespace {

Scene quiet_scene() {
  Scene scene = small_scene(Architecture::kDigital);
  scene.noiseless = true;
  scene.sky.background_e = 0;
  return scene;
}

TrueStar only_star(const Scene& scene, const Catalog& catalog, std::uint64_t trial = 0) {
  return Simulator(scene, catalog).frame(trial).stars.at(0);
}

TEST_CASE("The model's lens and the solvers' put every star in the same place") {
  Scene scene = quiet_scene();
  scene.sensor.fov_deg = GENERATE(5, 70);
  scene.as_built = {0.02, 1.07, 0.01, 9, -6, -0.05, 0.02, 0.004, -0.003};
  scene.as_built.projection = GENERATE(Projection::kPinhole, Projection::kEquidistant,
                                       Projection::kEquisolid, Projection::kStereographic);
  const Simulator simulator(scene, real_sky());
  const Frame frame = simulator.frame(0);
  const Camera camera = simulator.true_camera();
  const Rotation attitude = to_rotation(frame.attitude);
  static const Catalog catalog = builtin_catalog();
  double worst_px = 0;
  for (const TrueStar& star : frame.stars) {
    const Star& listed = catalog.at(star.catalog_id.value());
    const Pixel place = camera.project(attitude * direction(listed.ra_deg, listed.dec_deg));
    worst_px = std::max(worst_px, std::hypot(place.x - star.x, place.y - star.y));
  }
  CHECK(frame.stars.size() > 20);
  CHECK(worst_px < 1e-3);

  // The attitude's +z lands on the frame's middle, and its +x runs along the row there.
  const Objective objective(scene);
  CHECK(objective.place_of({0, 0, 1}).x == Approx(74.5));
  CHECK(objective.place_of(normalized({1e-6, 0, 1})).y == Approx(49.5).epsilon(0).margin(1e-8));
  CHECK(angle_rad(objective.direction_of({3, 97}), camera.ray({3, 97})) < 1e-8);
}

TEST_CASE("Distortion and a focal error are shares of a corner's radius") {
  Scene scene = quiet_scene();
  const Catalog star = star_at(scene, {149.5, 99.5});
  const auto member = GENERATE(&Scene::AsBuilt::focal_error, &Scene::AsBuilt::distortion,
                               &Scene::AsBuilt::distortion_4);
  scene.as_built.*member = -0.02;
  CHECK(only_star(scene, star).x == Approx(74.5 + 75 * 0.98));
  CHECK(Simulator(scene, star).frame(0).folds.fov_deg == scene.sensor.fov_deg);
}

TEST_CASE("A lens whose distortion turns back inside the frame is refused") {
  Scene scene;
  scene.as_built.distortion = -0.2;
  CHECK_THROWS_WITH(check(scene), Catch::Contains("camera.distortion"));
}

TEST_CASE("Stars and sky dim, and stars soften, towards the corners") {
  Scene scene = quiet_scene();
  scene.optics.blur_px = 1;
  scene.as_built.corner_blur = 3;
  scene.as_built.vignetting = 0.4;
  const Simulator simulator(scene, star_at(scene, {74.5 + 37.5, 49.5 + 25}));  // halfway out
  const Image<double> image = simulator.frame(0, {.image = true}).image;
  CHECK(total(image) == Approx(0.9 * kStarE));
  CHECK(spread(image).variance == Approx(1.5 * 1.5 + 1.0 / 12).epsilon(1e-3));
  CHECK(simulator.frame(0).folds.zero_point.value() == Approx(3e6).epsilon(1e-4));

  scene.sky.background_e = 10;
  const Simulator starless(scene, Catalog());
  const Image<double> sky = starless.frame(0, {.image = true}).image;
  CHECK(sky(0, 0) == Approx(6).margin(0.1));
  CHECK(total(sky) == Approx(10 * 15'000 * starless.budget().folds[0].throughput()));
}

TEST_CASE("Aberration moves a star 20.6 arcsec towards where the camera goes at 30 km/s") {
  Scene scene = quiet_scene();
  const Catalog star = star_at(scene, {74.5, 49.5});
  scene.velocity.km_s = 30 * to_rotation(to_quaternion(*scene.pointing)).x;
  const double moved_rad = (only_star(scene, star).x - 74.5) / scene.camera().focal_px;
  CHECK(moved_rad / kRadPerArcsec == Approx(20.64).margin(0.02));
  CHECK(norm(Simulator(scene, star).frame(0).folds.velocity_km_s.value()) == Approx(30));
  scene.velocity.stated = false;
  CHECK_FALSE(Simulator(scene, star).frame(0).folds.velocity_km_s);
}

TEST_CASE("A rolling shutter shears the frame under a slew") {
  Scene scene = quiet_scene();
  scene.slew.rate_deg_s = {0, 1, 0};
  scene.slew.readout_s = 0.1;
  const double whole_px = 0.1 * kRadPerDeg * scene.camera().focal_px;
  for (const double rows : {-40, 0, 25}) {
    CHECK(only_star(scene, star_at(scene, {74.5, 49.5 + rows})).x ==
          Approx(74.5 - whole_px * rows / 100).margin(1e-3));
  }
}

TEST_CASE("A slew in a random direction keeps its size, and is stated as it was drawn") {
  Scene scene = quiet_scene();
  scene.slew = {
      .rate_deg_s = {2, 0, 0}, .exposure_s = 0.1, .random_direction = true, .stated = true};
  const Simulator simulator(scene, star_at(scene, {74.5, 49.5}));
  const Frame frame = simulator.frame(3, {.image = true});
  const Vec3 turn = frame.folds.turn_deg.value();
  CHECK(norm(turn) == Approx(0.2));
  CHECK(norm(turn - simulator.frame(4).folds.turn_deg.value()) > 0.01);
  const double across_px = turn.y * kRadPerDeg * scene.camera().focal_px;
  CHECK(spread(frame.image).variance ==
        Approx(across_px * across_px / 12 + 0.25 + 1.0 / 12).margin(0.03));
}

TEST_CASE("The true camera has the fixed pattern and the pieces") {
  Scene scene = small_scene(GENERATE(Architecture::kDigital, Architecture::kMirrors));
  scene.noise_e = scene.sky.background_e = 0;
  scene.detector.column_offset_e = 20;
  const Simulator simulator(scene, Catalog());
  const Camera camera = simulator.true_camera();
  CHECK_NOTHROW(check_camera(camera));
  const Image<float>& pattern = camera.fixed_patterns.at(0);
  CHECK(pattern(2, 0) == pattern(2, 5));
  const Frame frame = simulator.frame(0, {.planes = true});
  const Image<std::uint32_t>& counts = frame.planes[0].exposures[0];
  CHECK(1.0 * counts(2, 0) - counts(3, 0) == Approx(pattern(2, 0) - pattern(3, 0)).margin(1));
  CHECK(std::abs(pattern(2, 0) - pattern(3, 0)) > 2);
  if (scene.architecture == Architecture::kDigital) return;

  scene.detector = {};
  scene.mirrors.pointing_error_px = 0.5;
  scene.sky.faint_to_mag = scene.sky.faint_from_mag;
  const Simulator shifted(scene, star_at(scene, {3 * 13 + 6, 2 * 13 + 6}));
  CHECK(spread(shifted.frame(0).reference.folds[0]).mean ==
        Approx(6 + shifted.true_camera().pieces.at(0).errors(3, 2).shift_x_px).margin(0.03));
}

TEST_CASE("Drawn faults stay within their sizes, and depend on the frame's number alone") {
  Scene scene = small_scene();
  scene.faults = {.chance = 0.25, .frames = 3};
  scene.as_built.focal_error = 0.02;
  scene.sky.made_up_share = 0.1;
  const Simulator simulator(scene, Catalog());
  int longer = 0;
  int shorter = 0;
  int made_up = 0;
  for (std::uint64_t trial = 0; trial < 1200; trial += 3) {
    const double error = simulator.for_frame(trial).scene().as_built.focal_error;
    REQUIRE(std::abs(error) <= 0.02);
    REQUIRE(simulator.for_frame(trial + 2).scene().as_built.focal_error == error);
    longer += error > 0 ? 1 : 0;
    shorter += error < 0 ? 1 : 0;
    made_up += simulator.frame(trial).made_up ? 1 : 0;
  }
  CHECK(longer == Approx(50).margin(20));
  CHECK(shorter == Approx(50).margin(20));
  CHECK(made_up == Approx(40).margin(20));
  CHECK(simulator.frame(7).folds.folds == Simulator(scene, Catalog()).frame(7).folds.folds);
}

TEST_CASE("The settings of a camera as built are written only when they are changed") {
  Scene scene;
  const std::size_t standard = to_settings(scene).size();
  scene.as_built.projection = Projection::kEquisolid;
  scene.velocity.stated = false;
  Scene read;
  for (const Setting& setting : to_settings(scene)) apply(setting, read);
  CHECK(to_settings(scene).size() == standard + 2);
  CHECK(read.as_built == scene.as_built);
  CHECK_FALSE(read.velocity.stated);
}

}  // namespace
}  // namespace starfold::model::test
