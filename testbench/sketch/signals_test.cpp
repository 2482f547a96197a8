// The signals that sketches are tried on, and the measures that judge their decoders.

#include <algorithm>
#include <catch2/catch.hpp>

#include "starfold/model/sparse_signal.hpp"

namespace starfold::test {

TEST_CASE("a signal's objects have their masses and share no pixel") {
  const SignalFamily family{.width = 40,
                            .height = 30,
                            .count = 12,
                            .values = SignalFamily::Values::kRamp,
                            .object_size = 3,
                            .stride = GENERATE(0, 3)};
  const SparseSignal signal = draw_signal(family, 1, 0);
  REQUIRE(signal.objects.size() == 12);
  for (int i = 0; i < 12; ++i) {
    double mass = 0;
    for (const std::size_t pixel : signal.objects[i]) mass += signal.values[pixel];
    CHECK(mass == Approx(i + 1));
  }
  CHECK(std::ranges::count(signal.values, 0) == 40 * 30 - 12 * 9);
  CHECK_THROWS_WITH(draw_signal({.width = 8, .count = 9}, 1, 0), Catch::Contains("room for 8"));
}

TEST_CASE("errors are measured against the signal, and against its largest values") {
  const SparseSignal signal{{3, 0, -9, -4}, {{0, 1}, {2, 3}}};
  CHECK(best_error(signal.values, 1).l1 == 7);
  CHECK(best_error(signal.values, 1).l2 == 5);
  CHECK(best_error(signal.values, 4).l2 == 0);

  const std::vector<double> estimate{0, 4, -9, -4};
  CHECK(error_between(signal.values, estimate).l2 == 5);
  CHECK(objects_recovered(signal, estimate, 6.9) == 1);
  CHECK(objects_recovered(signal, estimate, 7.1) == 2);
}

}  // namespace starfold::test
