#include "starfold/recovery/calibration.hpp"

#include <catch2/catch.hpp>

#include "starfold/core/error.hpp"
#include "support/guided_trials.hpp"

using namespace starfold;
using Catch::Contains;
using recovery::calibrate;
using recovery::Calibration;

namespace {

/// A small, wide sensor, whose frames are quick to make and whose tables are quick to build.
model::Simulator instrument(std::vector<std::string_view> settings) {
  settings.insert(settings.begin(),
                  {"sensor.width=300", "sensor.height=300", "sensor.fov_deg=15",
                   "sky.zero_point_e=4e5", "sky.faint_to_mag=9.7", "hints=false", "seed=9"});
  return {test::scene_of(settings), test::sky()};
}

bool mentions(const Calibration& calibration, std::string_view words) {
  return std::ranges::any_of(calibration.undetermined, [&](const std::string& text) {
    return text.find(words) != std::string::npos;
  });
}

}  // namespace

TEST_CASE("a lens, its blur, its response and its hot pixels are found from folds alone") {
  const model::Simulator simulator = instrument(
      {"camera.focal_error=0.02", "camera.distortion=0.02", "camera.aspect=1.005",
       "camera.corner_blur=2", "camera.vignetting=0.3", "detector.hot_pixel_share=0.01"});
  std::vector<recovery::CalibrationFrame> frames = test::frames_to_calibrate(simulator, 60);
  frames[7].folds = instrument({"sky.made_up=true"}).frame(0).folds;
  const Calibration found = calibrate(frames, simulator.scene().camera(), test::sky());

  CHECK(found.used() >= 55);
  CHECK_FALSE(found.frames[7].used);
  CHECK_FALSE(found.frames[7].reason.empty());
  const Camera truth = simulator.true_camera();
  for (const Pixel place : {Pixel{10, 10}, Pixel{290, 150}, Pixel{100, 280}}) {
    const Pixel seen = found.camera.project(truth.ray(place));
    CHECK(std::hypot(seen.x - place.x, seen.y - place.y) < 0.08);
  }
  CHECK(*found.camera.blur_px == Approx(0.5).epsilon(0.04));
  CHECK(found.camera.softening.at(0.6) == Approx(truth.softening.at(0.6)).epsilon(0.05));
  CHECK(found.camera.response.at(0.6) == Approx(truth.response.at(0.6)).epsilon(0.07));
  CHECK(found.camera.fixed_patterns.size() == 2);
  CHECK(mentions(found, "mounting"));

  const test::Tally tally =
      test::run_trials(simulator, recovery::GuidedSolver(found.camera, test::sky()), 20);
  CHECK(tally.right >= 19);
  CHECK(tally.outside_covariance() == 0);
}

TEST_CASE("pieces are found from folds alone") {
  const model::Simulator simulator = instrument(
      {"architecture=mirrors", "mirrors.pointing_error_px=0.5", "mirrors.gain_error=0.05"});
  const Calibration found = calibrate(test::frames_to_calibrate(simulator, 200),
                                      simulator.scene().camera(), test::sky(), {.pieces = true});
  CHECK(found.used() >= 190);
  const Camera truth = simulator.true_camera();
  REQUIRE(found.camera.pieces.size() == 2);
  std::vector<double> shift_errors;
  std::vector<double> gain_errors;
  const auto measured = found.camera.pieces[0].errors.pixels();
  for (std::size_t i = 0; i < measured.size(); ++i) {
    const PieceError& real = truth.pieces[0].errors.pixels()[i];
    shift_errors.push_back(std::abs(measured[i].shift_x_px - real.shift_x_px));
    gain_errors.push_back(std::abs(measured[i].gain - real.gain));
  }
  CHECK(test::quantile(shift_errors, 0.8) < 0.1);  // against 0.64 uncalibrated
  CHECK(test::quantile(gain_errors, 0.5) < 0.03);
}

TEST_CASE("a bench's pointings give the mounting, calibrate one fold, and expose a wrong entry",
          "[threads]") {
  const model::Simulator simulator = instrument({"moduli=[31]", "camera.focal_error=0.015"});
  const Rotation mounting = rotation_about({0.002, -0.001, 0.003});
  std::vector<recovery::CalibrationFrame> frames;
  for (int trial = 0; trial < 16; ++trial) {
    const model::Frame frame = simulator.frame(trial);
    const Rotation slip = rotation_about({trial == 3 ? 0.004 : 0, 0, 0});
    frames.push_back(
        {frame.folds, to_quaternion(slip * mounting.inverse() * to_rotation(frame.attitude))});
  }
  const Camera data_sheet = simulator.scene().camera();
  const Calibration found = calibrate(frames, data_sheet, test::sky(), {.threads = 3});
  CHECK(found.used() >= 13);
  CHECK_THAT(found.frames[3].reason, Contains("from its pointing"));
  CHECK(found.camera.focal_px == Approx(simulator.true_camera().focal_px).epsilon(3e-4));
  REQUIRE(found.mounting);
  CHECK(attitude_error(*found.mounting, to_quaternion(mounting)).boresight_arcsec < 5);
  CHECK(calibrate(frames, data_sheet, test::sky(), {.threads = 1}).camera.focal_px ==
        found.camera.focal_px);
}

TEST_CASE("stars that stand still are not taken for a fixed pattern") {
  const model::Simulator simulator = instrument({"pointing=[83,-5,30]"});
  const Calibration found =
      calibrate(test::frames_to_calibrate(simulator, 8), simulator.scene().camera(), test::sky());
  CHECK(found.used() == 8);
  CHECK(found.camera.fixed_patterns.empty());
  CHECK(mentions(found, "same places"));
}

TEST_CASE("frames of no known sky leave the data sheet as it is, and bad input is named") {
  const model::Simulator simulator = instrument({"sky.made_up=true"});
  const Camera data_sheet = simulator.scene().camera();
  std::vector<recovery::CalibrationFrame> frames = test::frames_to_calibrate(simulator, 3);
  const Calibration found = calibrate(frames, data_sheet, test::sky());
  CHECK(found.used() == 0);
  CHECK(found.frames.size() == 3);
  CHECK(found.camera.focal_px == data_sheet.focal_px);

  CHECK_THROWS_WITH(calibrate({}, data_sheet, test::sky()), Contains("no frames"));
  frames[2].folds.folds[0] = Fold(27, 27);
  CHECK_THROWS_WITH(calibrate(frames, data_sheet, test::sky()),
                    Contains("frame 3 has other moduli"));
}

TEST_CASE("images of a camera that saturates calibrate it for plain sums") {
  const model::Simulator simulator = instrument(
      {"architecture=digital", "camera.focal_error=-0.02", "camera.distortion=-0.03",
       "optics.blur_px=0.7", "sky.magnitude_error=0.3", "detector.full_well_e=2000",
       "detector.hot_pixel_share=0.003", "detector.hot_pixel_e=200", "detector.column_offset_e=5"});
  const auto load = [&](std::size_t i) {
    return recovery::CalibrationImage{simulator.frame(1000 + i, {.image = true}).image};
  };
  const Calibration found =
      recovery::calibrate_images(6, load, simulator.scene().camera(), test::sky());
  CHECK(found.used() == 6);
  CHECK(found.camera.focal_px == Approx(simulator.true_camera().focal_px).epsilon(2e-3));
  CHECK(found.camera.saturation > 0);
  CHECK(found.camera.flux_scatter == Approx(0.28).margin(0.1));
  REQUIRE(found.camera.fixed_patterns.size() == 1);
  CHECK(found.camera.fixed_patterns[0].width() == 300);
  REQUIRE(found.moduli.size() == 2);
  CHECK(found.moduli[0] < 45);

  model::Scene folded = simulator.scene();
  folded.moduli = found.moduli;
  const test::Tally tally = test::run_trials({folded, test::sky()},
                                             recovery::GuidedSolver(found.camera, test::sky()), 20);
  CHECK(tally.wrong == 0);
  CHECK(tally.right >= 16);
}

TEST_CASE("a drifting focal length is followed, far past what one frame's search allows") {
  model::Scene scene = instrument({}).scene();
  const auto sky = std::make_shared<const StarIndex>(test::sky());
  const recovery::GuidedSolver solver(scene.camera(), test::sky());
  recovery::FocalDrift drift(scene.camera());
  for (int trial = 0; trial <= 30; ++trial) {
    scene.as_built.focal_error = 0.001 * trial;
    model::Frame frame = model::Simulator(scene, sky).frame(trial);
    frame.folds.focal_scale = drift.scale();
    drift.follow(solver.solve(frame.folds));
  }
  CHECK(drift.scale() == Approx(1.03).margin(0.001));
}
