#include <array>
#include <catch2/catch.hpp>
#include <thread>

#include "starfold/model/simulator.hpp"

namespace starfold::model::test {

TEST_CASE("threads that share a simulator get the frames that one thread gets", "[threads]") {
  using enum Architecture;
  Scene scene{.architecture = GENERATE(kIdeal, kDigital, kMirrors, kCcd), .moduli = {11, 13}};
  scene.sensor.width = scene.sensor.height = 100;
  scene.pointing = Pointing{10, 20, 0};
  const Catalog sky{{10, 20, 5}, {11, 21, 6}};
  const Simulator shared(scene, sky);
  std::array<Frame, 4> frames;
  {
    std::array<std::jthread, frames.size()> threads;
    for (std::size_t i = 0; i < frames.size(); ++i) {
      threads[i] = std::jthread([&, i] { frames[i] = shared.frame(i, {.image = true}); });
    }
  }
  const Simulator own(scene, sky);
  for (std::size_t i = 0; i < frames.size(); ++i) {
    CHECK(frames[i].folds.folds == own.frame(i, {.image = true}).folds.folds);
  }
}

}  // namespace starfold::model::test
