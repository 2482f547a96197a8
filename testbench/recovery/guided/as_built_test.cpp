#include <catch2/catch.hpp>

#include "starfold/recovery/methods.hpp"
#include "support/guided_trials.hpp"

using namespace starfold;
using Catch::Contains;
using recovery::GuidedSolver;
using recovery::Solution;

namespace {

model::Scene scene_with(const std::vector<std::string_view>& settings) {
  model::Scene scene = test::scene_of(settings);
  scene.seed = scene.instrument_seed = 47;
  scene.hints = false;
  return scene;
}

/// The standard scene's tables take longer to build than these tests take to run.
const GuidedSolver& data_sheet_solver() {
  static const GuidedSolver solver(model::Scene{}.camera(), test::sky());
  return solver;
}

test::Tally unaided(const model::Scene& scene, int frames,
                    std::optional<double> prior_off_deg = {}) {
  return test::run_trials({scene, test::sky()}, data_sheet_solver(), frames, prior_off_deg);
}

}  // namespace

TEST_CASE("a camera a little off its data sheet is solved, within its covariance") {
  using Settings = std::vector<std::string_view>;
  for (const Settings& fault :
       {Settings{"camera.focal_error=0.001"}, Settings{"camera.distortion=0.003"},
        Settings{"camera.aspect=1.002"}, Settings{"camera.skew=0.002"},
        Settings{"architecture=mirrors", "mirrors.pointing_error_px=0.2"},
        Settings{"architecture=mirrors", "sky.background_e=100"},
        Settings{"architecture=lenses", "sky.background_e=100"},
        Settings{"detector.column_offset_e=500"}}) {
    INFO(fault.back());
    const test::Tally tally = unaided(scene_with(fault), 30);
    CHECK(tally.wrong == 0);
    CHECK(tally.right >= 26);
    CHECK(tally.outside_covariance() <= 1);
  }
}

TEST_CASE("a focal length that is 1% off is found, by search and by tracking from one fold") {
  for (const double error : {-0.01, 0.01}) {
    model::Scene scene = scene_with({});
    scene.as_built.focal_error = error;
    const model::Simulator simulator(scene, test::sky());
    for (int trial = 0; trial < 10; ++trial) {
      model::Frame frame = simulator.frame(trial);
      const Solution solution = data_sheet_solver().solve(frame.folds);
      REQUIRE(solution.solved);
      CHECK(attitude_error(solution.attitude, frame.attitude).boresight_arcsec < 1);
      CHECK(solution.camera->focal_px == Approx(simulator.true_camera().focal_px).epsilon(3e-4));
      CHECK(solution.fov_deg == Approx(simulator.true_camera().fov_deg()).epsilon(3e-4));
    }
    scene.moduli = {31};
    CHECK(unaided(scene, 10, 0.03).tracked >= 9);
  }
}

TEST_CASE("a false star on a true one is not taken for a wrong shape") {
  model::Scene scene = scene_with({"sky.false_stars=3"});
  scene.seed = 5;
  const model::Simulator simulator(scene, test::sky());
  for (const int trial : {42, 143, 261}) {
    const model::Frame frame = simulator.frame(trial);
    const Solution solution = data_sheet_solver().solve(frame.folds);
    CHECK(solution.solved);
    CHECK(attitude_error(solution.attitude, frame.attitude).is_right());
  }
}

TEST_CASE("a true lens is left exactly as it is") {
  const model::Frame frame = model::Simulator(scene_with({}), test::sky()).frame(0);
  const Solution solution = data_sheet_solver().solve(frame.folds);
  CHECK(solution.camera->lens.is_ideal());
  CHECK(solution.fov_deg == model::Scene{}.camera().fov_deg());
  CHECK_FALSE(solution.smear_px);
}

TEST_CASE("a trail is measured, and the attitude is that of mid-exposure") {
  model::Scene scene = scene_with({});
  const Pixel trail = GENERATE(Pixel{2, 0}, Pixel{3, -3}, Pixel{1, 7});
  scene.slew.stated = trail.y > 5;
  scene.slew.exposure_s = 1;
  scene.slew.rate_deg_s = (1 / kRadPerDeg / scene.camera().focal_px) * Vec3{trail.y, -trail.x, 0};
  const model::Simulator simulator(scene, test::sky());
  int solved = 0;
  for (int trial = 0; trial < 12; ++trial) {
    const model::Frame frame = simulator.frame(trial);
    const Solution solution = data_sheet_solver().solve(frame.folds);
    if (!solution.solved) continue;
    ++solved;
    CHECK(test::normalised_error(solution, frame.attitude) < 8);
    REQUIRE(solution.smear_px);
    const Pixel seen = *solution.smear_px;
    const double sign = scene.slew.stated || seen.x * trail.x + seen.y * trail.y > 0 ? 1 : -1;
    CHECK(std::hypot(sign * seen.x - trail.x, sign * seen.y - trail.y) < 0.4);
  }
  CHECK(solved >= 10);
}

TEST_CASE("a trail does not pass an attitude that slides one fold along it") {
  // 156 pixels fit the first fold exactly and the second to within one; 26, to within five.
  model::Scene scene = scene_with({});
  const auto [trail_px, off_px] =
      GENERATE(table<double, double>({{3, 155.5}, {8, 155.5}, {8, 26}}));
  scene.slew.exposure_s = 1;
  scene.slew.rate_deg_s = {0, trail_px / kRadPerDeg / scene.camera().focal_px, 0};
  const model::Simulator simulator(scene, test::sky());
  for (int trial = 0; trial < 10; ++trial) {
    const model::Frame frame = simulator.frame(trial);
    const Rotation off = rotation_about({0, off_px / scene.camera().focal_px, 0});
    const Solution solution = data_sheet_solver().solve(
        frame.folds, recovery::Prior{to_quaternion(off * to_rotation(frame.attitude))});
    CHECK_FALSE(solution.tracked);
    CHECK(solution.solved == attitude_error(solution.attitude, frame.attitude).is_right());
  }
}

TEST_CASE("aberration is taken out if the velocity is given, by every method") {
  model::Scene scene = scene_with({"velocity.km_s=[25,-12,10]"});
  CHECK(test::quantile(unaided(scene, 20).boresight_arcsec, 0.5) < 0.25);
  CHECK(unaided(scene, 10, 0.05).tracked == 10);

  scene.moduli = {79, 83};
  const model::Simulator simulator(scene, test::sky());
  const auto aduaf = make_solver(recovery::Method::kAduaf, simulator.frame(0).folds, test::sky());
  CHECK(test::quantile(test::run_trials(simulator, *aduaf, 9).boresight_arcsec, 0.5) < 1.5);

  scene.velocity.stated = false;
  CHECK(test::quantile(unaided(scene, 20).boresight_arcsec, 0.5) == Approx(17).margin(4));
}

TEST_CASE("a described camera is solved in its raw pixels, by search and by tracking") {
  using Settings = std::vector<std::string_view>;
  const Settings built =
      GENERATE(Settings{"sensor.fov_deg=95", "camera.projection=equidistant",
                        "camera.distortion=-0.03", "camera.centre_x_px=40", "camera.aspect=1.1",
                        "sky.zero_point_e=3e4", "sky.faint_to_mag=9.7", "camera.corner_blur=2",
                        "camera.vignetting=0.5", "detector.hot_pixel_share=0.01"},
               Settings{"sensor.fov_deg=10", "sky.zero_point_e=1e6", "architecture=mirrors",
                        "mirrors.pointing_error_px=0.8", "mirrors.gain_error=0.05"});
  INFO(built[0]);
  const model::Simulator simulator(scene_with(built), test::sky());
  const GuidedSolver solver(simulator.true_camera(), test::sky());
  const test::Tally lost = test::run_trials(simulator, solver, 10);
  CHECK(lost.right >= 9);
  CHECK(lost.outside_covariance() == 0);
  CHECK(test::run_trials(simulator, solver, 10, 0.05).tracked >= 9);
}

TEST_CASE("a camera far from its description is refused, never wrong") {
  using Settings = std::vector<std::string_view>;
  for (const Settings& fault :
       {Settings{"camera.distortion=0.03"}, Settings{"camera.aspect=1.02"},
        Settings{"architecture=mirrors", "mirrors.pointing_error_px=0.6"}}) {
    const test::Tally tally = unaided(scene_with(fault), 6);
    CHECK(tally.wrong == 0);
    CHECK(tally.outside_covariance() == 0);
    for (const std::string& reason : tally.reasons) CHECK_THAT(reason, !Contains("fewer than two"));
  }
}
