// bench_as_built FRAMES
// How the guided solver fares on cameras that differ from their data sheets, with and without a
// calibration. Each row spreads its frames over several instruments.

#include <fmt/core.h>
#include <sys/resource.h>

#include <cstdlib>
#include <ctime>

#include "support/guided_trials.hpp"

namespace {

using namespace starfold;

constexpr std::uint64_t kSeed = 81000;
constexpr int kInstruments = 4;
// The mounting is found from frames of its own.
constexpr int kMountingFrames = 200;

struct Case {
  std::string_view name;
  std::vector<std::string_view> settings;
  int calibration_frames = 0;
  bool pieces = false;
};

Rotation mounting_of(const model::Simulator& simulator, const recovery::Solver& solver) {
  std::array<std::vector<double>, 3> errors;
  for (int i = 0; i < kMountingFrames; ++i) {
    const model::Frame frame = simulator.frame(2'000'000 + i);
    const recovery::Solution solution = solver.solve(frame.folds);
    if (!solution.solved) continue;
    const Vec3 error =
        axis_angle_rad(to_rotation(solution.attitude) * to_rotation(frame.attitude).inverse());
    errors[0].push_back(error.x);
    errors[1].push_back(error.y);
    errors[2].push_back(error.z);
  }
  if (errors[0].empty()) return {};
  return rotation_about({test::quantile(errors[0], 0.5), test::quantile(errors[1], 0.5),
                         test::quantile(errors[2], 0.5)});
}

/// The lens's errors change sign from one instrument to the next; without a calibration, the focal
/// length's changes size too.
model::Scene instrument(const Case& each, int number) {
  model::Scene scene = test::scene_of(each.settings);
  scene.seed = scene.instrument_seed = kSeed + number;
  scene.hints = false;
  scene.as_built.focal_error *= number % 2 == 0 ? 1 : -1;
  scene.as_built.distortion *= number / 2 % 2 == 0 ? 1 : -1;
  if (each.name.find("up to") != std::string_view::npos && number >= 2)
    scene.as_built.focal_error /= 2;
  return scene;
}

void print_row(const Case& each, int frames, const recovery::Solver& data_sheet) {
  int right = 0, wrong = 0;
  long outside = 0;
  double slowest_s = 0;
  std::vector<double> errors;
  for (int number = 0; number < kInstruments; ++number) {
    const model::Simulator simulator(instrument(each, number), test::sky());
    test::Tally tally;
    if (each.calibration_frames == 0) {
      tally = test::run_trials(simulator, data_sheet, frames / kInstruments);
    } else {
      const auto given = test::frames_to_calibrate(simulator, each.calibration_frames);
      const std::clock_t start = std::clock();
      const Camera camera =
          calibrate(given, simulator.scene().camera(), test::sky(), {.pieces = each.pieces}).camera;
      slowest_s = std::max(slowest_s, static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
      const recovery::GuidedSolver solver(camera, test::sky());
      tally = test::run_trials(simulator, solver, frames / kInstruments, std::nullopt,
                               mounting_of(simulator, solver));
    }
    right += tally.right;
    wrong += tally.wrong;
    outside += tally.outside_covariance();
    errors.insert(errors.end(), tally.boresight_arcsec.begin(), tally.boresight_arcsec.end());
  }
  const std::string given =
      each.calibration_frames == 0
          ? ""
          : fmt::format("{} frames, {:.1f} s", each.calibration_frames, slowest_s);
  fmt::print("| {} | {} | {:.1f}% | {} | {:.2f} | {:.1f}% |\n", each.name, given,
             100.0 * right / frames, wrong, test::quantile(errors, 0.5),
             100 - 100.0 * outside / std::max(right, 1));
  std::fflush(stdout);
}

}  // namespace

int main(int argc, char** argv) {
  const int frames = argc == 2 ? std::atoi(argv[1]) / kInstruments * kInstruments : 0;
  if (frames <= 0) {
    fmt::print(stderr, "usage: bench_as_built FRAMES\n");
    return 2;
  }
  const std::vector<Case> cases{
      {"focal length 2%, distortion 1.5% and decentred, aspect 1.003, corners twice as soft, "
       "vignetting 0.3, 2 hot pixels in 1,000 (`digital`, 1.8 e a pixel)",
       {"architecture=digital", "noise_e=1.8", "camera.focal_error=0.02", "camera.distortion=0.015",
        "camera.centre_x_px=25", "camera.decentring_y=0.001", "camera.aspect=1.003",
        "camera.corner_blur=2", "camera.vignetting=0.3", "detector.hot_pixel_share=0.002"},
       100},
      {"mirrors, each 0.5 px and 5% out",
       {"architecture=mirrors", "mirrors.pointing_error_px=0.5", "mirrors.gain_error=0.05"},
       2000,
       true},
      {"focal length up to 1% off", {"camera.focal_error=0.01"}},
      {"30 km/s, given", {"velocity.km_s=[30,0,0]", "velocity.random_direction=true"}},
      {"smear of 4 px",
       {"slew.rate_deg_s=[0.2293,0,0]", "slew.exposure_s=0.1", "slew.random_direction=true"}},
      {"smear of 8 px",
       {"slew.rate_deg_s=[0.4586,0,0]", "slew.exposure_s=0.1", "slew.random_direction=true"}},
      {"mirrors, 100 e of stray light", {"architecture=mirrors", "sky.background_e=100"}},
      {"lenses, 100 e of stray light", {"architecture=lenses", "sky.background_e=100"}},
      {"focal length 0.1% off", {"camera.focal_error=0.001"}},
      {"distortion 0.3%", {"camera.distortion=0.003"}},
      {"aspect 1.002", {"camera.aspect=1.002"}},
      {"mirrors, each 0.2 px out", {"architecture=mirrors", "mirrors.pointing_error_px=0.2"}},
  };
  fmt::print(
      "| camera | calibrated on, processor time | right | wrong | median boresight error, arcsec | "
      "within chi-square 25 |\n|---|---|---|---|---|---|\n");
  const recovery::GuidedSolver data_sheet(model::Scene{}.camera(), test::sky());
  for (const Case& each : cases) print_row(each, frames, data_sheet);
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  fmt::print("\npeak memory {} MiB\n", usage.ru_maxrss / 1024);
}
