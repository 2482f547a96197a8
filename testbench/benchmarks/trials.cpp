// How many of a study's trials one core runs in a second, and how much of that is rendering.
#include <benchmark/benchmark.h>

#include "starfold/model/simulator.hpp"
#include "starfold/recovery/methods.hpp"

namespace {

using namespace starfold;

// Enough that the rare frames on which the solver gives up, which are slow, have their share.
constexpr int kTrials = 2000;

void render(benchmark::State& state) {
  model::Scene scene;
  scene.architecture = static_cast<model::Architecture>(state.range(0));
  const model::Simulator simulator(scene, builtin_catalog());
  std::uint64_t trial = 0;
  while (state.KeepRunning()) benchmark::DoNotOptimize(simulator.frame(trial++));
  state.SetLabel(std::string(model::name_of(scene.architecture)));
  state.SetItemsProcessed(state.iterations());
}

void guided_trial(benchmark::State& state) {
  const model::Scene scene;
  const Catalog catalog = builtin_catalog();
  const model::Simulator simulator(scene, catalog);
  const auto solver = recovery::make_solver(recovery::Method::kGuided, scene.camera(), catalog);
  std::uint64_t trial = 0;
  double right = 0;
  while (state.KeepRunning()) {
    const model::Frame frame = simulator.frame(trial++);
    const recovery::Solution solution = solver->solve(frame.folds);
    if (solution.solved && attitude_error(solution.attitude, frame.attitude).is_right()) ++right;
  }
  state.counters["right"] = right;
  state.SetItemsProcessed(state.iterations());
}

}  // namespace

BENCHMARK(render)
    ->DenseRange(0, static_cast<int>(model::Architecture::kCmos))
    ->Unit(benchmark::kMillisecond);
BENCHMARK(guided_trial)->Iterations(kTrials)->Unit(benchmark::kMillisecond);

BENCHMARK_MAIN();
