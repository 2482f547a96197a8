#include "starfold/recovery/methods.hpp"

#include <catch2/catch.hpp>
#include <thread>

#include "guided/candidates.hpp"
#include "starfold/core/error.hpp"
#include "support/guided_trials.hpp"

using namespace starfold;
using recovery::Method;

TEST_CASE("threads share a solver from its first frame on, for every kind of folds", "[threads]") {
  model::Scene scene;
  scene.moduli = {79, 83};
  scene.sensor.fov_deg = 12;
  const model::Frame frame = model::Simulator(scene, test::sky()).frame(0);
  FoldSet conditioned = frame.folds;
  conditioned.folds = without_pedestal(conditioned);
  conditioned.conditioned = true;

  const auto solver = recovery::make_solver(Method::kGuided, scene.camera(), test::sky());
  std::array<recovery::Solution, 4> solutions;
  {
    std::vector<std::jthread> threads;
    threads.reserve(solutions.size());
    for (std::size_t i = 0; i < solutions.size(); ++i) {
      threads.emplace_back(
          [&, i] { solutions[i] = solver->solve(i % 2 == 0 ? frame.folds : conditioned); });
    }
  }
  for (const recovery::Solution& solution : solutions) {
    CHECK(solution.solved);
    CHECK(attitude_error(solution.attitude, frame.attitude).is_right());
  }
}

TEST_CASE("a solver whose tables cannot be built is refused when it is made") {
  const Catalog reversed(test::sky().rend() - 100, test::sky().rend());
  for (const Method method : {Method::kGuided, Method::kAduaf}) {
    CHECK_THROWS_AS(recovery::make_solver(method, Camera::from_fov(800, 800, 170), reversed),
                    InputError);
  }
}

TEST_CASE("make_solver passes the guided solver's settings on") {
  const model::Scene scene;
  const FoldSet folds = model::Simulator(scene, test::sky()).frame(0).folds;
  const auto variance_at_gain = [&](double electrons_per_count) {
    const auto solver =
        recovery::make_solver(Method::kGuided, folds, test::sky(),
                              {.guided = {.electrons_per_count = electrons_per_count}});
    return solver->solve(folds).covariance_rad2.value()[0];
  };
  CHECK(variance_at_gain(100) < 0.9 * variance_at_gain(1));
}

TEST_CASE("sixteen folds give candidates with finite probabilities") {
  model::Scene scene;
  scene.moduli = {23, 29, 31, 37, 41, 43, 47, 53, 59, 61, 67, 71, 73, 79, 83, 89};
  scene.noise_e = 1;
  const model::Frame frame = model::Simulator(scene, test::sky()).frame(0);
  const auto candidates =
      find_candidates(recovery::guided::Observation(frame.folds), scene.camera());
  REQUIRE(candidates.size() >= 2);
  for (const auto& each : candidates) CHECK((each.probability >= 0 && each.probability <= 1));
  CHECK(candidates[0].probability > 0.99);
}
