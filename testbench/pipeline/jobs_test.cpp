// What a caller of the library can do and the commands cannot; testbench/cli/ covers the rest.

#include <unistd.h>

#include <catch2/catch.hpp>
#include <cmath>
#include <filesystem>

#include "starfold/core/error.hpp"
#include "starfold/io/file.hpp"
#include "starfold/pipeline/cosim.hpp"
#include "starfold/pipeline/fold.hpp"
#include "starfold/pipeline/simulate.hpp"
#include "starfold/pipeline/sketch.hpp"
#include "starfold/pipeline/study.hpp"
#include "starfold/pipeline/synth.hpp"

namespace starfold::pipeline {
namespace {

using Catch::Contains;

struct Scratch {
  Scratch() { io::make_directory(path); }
  ~Scratch() { std::filesystem::remove_all(path); }

  std::string write(const std::string& text) const {
    io::write_file(path + "/study.toml", text);
    return path + "/study.toml";
  }

  std::string path = std::filesystem::temp_directory_path() / concat("starfold-jobs-", getpid());
};

struct Cancelled {};

/// The boresight's error, by a solver that is told this gain.
double error_with_gain(const FoldSet& folds, const Quaternion& truth, double electrons_per_count) {
  recovery::SolverSettings settings;
  settings.guided.electrons_per_count = electrons_per_count;
  const auto solver = make_solver(recovery::Method::kGuided, folds, builtin_catalog(), settings);
  return attitude_error(solver->solve(folds).attitude, truth).boresight_arcsec;
}

TEST_CASE("one solver takes an image and folds from memory, and warns of blank pixels") {
  model::Scene scene = digital_scene();
  scene.pointing = Pointing{83, -5, 30};
  model::Frame frame = simulate({.scene = scene, .with_image = true}).frame;
  frame.image(3, 4) = NAN;
  std::vector<std::string> warnings;
  FrameSolver solver({.frame = {.fov_deg = scene.sensor.fov_deg}},
                     {.warning = [&](const std::string& text) { warnings.push_back(text); }});

  const SolvedFrame image = solver.solve(frame.image);
  CHECK(image.folds.conditioned);
  CHECK(judge(image.solution, frame.attitude).verdict == Verdict::kRight);
  CHECK(judge(solver.solve(frame.folds).solution, frame.attitude).verdict == Verdict::kRight);
  REQUIRE(warnings.size() == 1);
  CHECK_THAT(warnings[0], Contains("1 blank pixels"));
  CHECK_THROWS_AS(solver.solve(Image<double>()), InputError);
  CHECK_THROWS_AS(solver.solve(FoldSet()), InputError);
}

TEST_CASE("both engines fold an image less its dark frame to plain sums") {
  const Engine engine = GENERATE(Engine::kReference, Engine::kRtl);
  const FrameSettings how{.dark = Image<double>(12, 6, 2), .moduli = {3, 4}};
  const FoldedFrame folded = fold_frame(Image<double>(12, 6, 7), {how, engine});
  CHECK(folded.folds.folds[0] == Fold(3, 3, 5 * 4 * 2));
  CHECK(folded.cycles.has_value() == (engine == Engine::kRtl));
}

TEST_CASE("a signal in memory is sketched and recovered") {
  io::Signal signal{{500}, std::vector<double>(500)};
  signal.values[17] = 4;
  EncodeSettings settings;
  settings.request.scheme = Scheme::kCountSketch;
  settings.request.sparsity = 2;
  const DecodedSignal result = decode_signal(encode_signal(signal, settings).sketch);
  CHECK(signal_from(result.spec, result.decoded.spikes) == signal.values);
}

TEST_CASE("studies and co-simulations tell the solver the detector's gain") {
  model::Scene scene;
  scene.adc.e_per_count = 20;
  const model::Frame frame = simulate({.scene = scene}).frame;
  const double told = error_with_gain(frame.folds, frame.attitude, 20);
  REQUIRE(told != Approx(error_with_gain(frame.folds, frame.attitude, 1)).epsilon(1e-3));

  const CosimResult run = cosimulate({.frames = 1, .scene = scene});
  CHECK(run.recoveries[CosimResult::kReference].errors_arcsec.at(0) == Approx(told));
  // After a point of the same camera, whose solver must not be kept.
  const Scratch folder;
  const std::string study = folder.write("trials = 1\ngrid.adc.e_per_count = [1, 20]");
  CHECK(run_study(study, folder.path).rows.at(1).median_error == Approx(told).epsilon(1e-4));
}

TEST_CASE("a study that is cancelled from its progress goes on where it stopped", "[threads]") {
  const Scratch folder;
  const std::string study =
      folder.write("kind = 'sketch'\nscheme = 'k2'\nsparsity = 2\ntrials = 9");
  const auto cancel = [](const Progress& now) {
    if (now.done == 4) throw Cancelled();
  };
  CHECK_THROWS_AS(run_study(study, folder.path, {.threads = 2}, {.progress = cancel}), Cancelled);

  std::vector<std::int64_t> done;
  const auto note = [&done](const Progress& now) { done.push_back(now.done); };
  CHECK(run_study(study, folder.path, {.threads = 2}, {.progress = note}).trials == 9);
  CHECK(done == std::vector<std::int64_t>{4, 5, 6, 7, 8, 9});
}

TEST_CASE("a co-simulation can follow one that was cancelled") {
  CosimSettings settings{.frames = 3};
  settings.scene.sensor = {.width = 40, .height = 30, .fov_deg = 25};
  settings.scene.moduli = {6, 7};
  settings.recovery.method = recovery::Method::kAduaf;
  settings.simulation.mode = GENERATE(cosim::Mode::kFast, cosim::Mode::kPin);
  CHECK_THROWS_AS(cosimulate(settings, {.progress = [](const Progress&) { throw Cancelled(); }}),
                  Cancelled);
  const CosimResult run = cosimulate(settings);
  CHECK(run.frames == 3);
  CHECK(!run.fault);
}

TEST_CASE("names that the command line would have checked are refused") {
  CHECK_THROWS_WITH(synthesize({.part = "hx1k"}), Contains("hx8k"));
  CHECK_THROWS_WITH(synthesize({.top = "board"}), Contains("count-sketch"));
  CHECK_THROWS_WITH(cosimulate({.frame = {.moduli = {5, 7}}}), Contains("scene"));
  CHECK_THROWS_AS(merge_study({}), InputError);
}

}  // namespace
}  // namespace starfold::pipeline
