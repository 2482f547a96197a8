#include <catch2/catch.hpp>

#include <limits>

#include "blocks/blocks_bench.hpp"
#include "sketch/sketch_job.hpp"
#include "starfold/core/error.hpp"
#include "starfold/sketch/hashes.hpp"
#include "starfold_sketch.h"

namespace starfold::bench {
namespace {

using Catch::Matchers::Contains;

/// Dense, so that every pixel's address counts.
std::vector<double> signed_noise(std::mt19937& random, std::size_t length) {
  std::vector<double> signal(length);
  for (double& value : signal) value = between(random, -100'000, 100'000);
  return signal;
}

SketchSpec plan(Scheme scheme, std::vector<std::size_t> shape, int sparsity, std::uint64_t seed = 1,
                int object_size = 1) {
  SketchRequest request{scheme, std::move(shape), sparsity, seed};
  if (scheme == Scheme::kCellsCrt || scheme == Scheme::kCellsRs) {
    request.object_size = object_size;
    request.threshold = 1;
  }
  return plan_sketch(request);
}

/// Returns the cycles that it took.
std::uint64_t check_exact(cosim::Rig& rig, const SketchSpec& spec, std::span<const double> signal) {
  CAPTURE(scheme_name(spec.scheme), spec.shape, spec.seed);
  const cosim::RtlSketch sketch = run_sketch_job(rig, cosim::make_sketch_job(spec, signal));
  const bool equal = sketch.measurements == encode_sketch(spec, signal).measurements;
  REQUIRE(equal);
  return sketch.cycles;
}

// One case with one rig, since zeroing the simulated memory takes a million clocks.
TEST_CASE("the sketching RTL equals the operators on signed integers") {
  cosim::Rig rig(cosim::sketch_system);
  std::mt19937 random(1);
  const std::vector<std::vector<std::size_t>> shapes{{61, 83}, {1, 9},   {300, 1},
                                                     {3, 200}, {20'011}, {150, 170}};
  int most_digits = 0;
  for (const Scheme scheme : {Scheme::kCellsCrt, Scheme::kCellsRs, Scheme::kCountSketch}) {
    for (const auto& shape : shapes) {
      const SketchSpec spec =
          plan(scheme, shape, between(random, 1, 6), random(), between(random, 1, 2));
      if (scheme == Scheme::kCellsRs) most_digits = std::max(most_digits, cell_hash(spec).digits);
      rig.stall(random() % 2 * 0.3, random());
      check_exact(rig, spec, signed_noise(random, spec.length()));
    }
  }
  CHECK(most_digits == CellHash::kMaxDigits);

  // One pixel a clock: the video is never held back.
  CHECK(rig.agents().video_monitor.waits() == 0);
  rig.stall(0, 0);
  const SketchSpec spec = plan(Scheme::kCountSketch, {1 << 17}, 32);
  const std::uint64_t passes = (spec.layers + 3) / 4;
  CHECK(check_exact(rig, spec, signed_noise(random, spec.length())) <
        passes * (spec.length() + 100) + measurement_count(spec));

  // The ends of the range are exact, and a sum past them is refused.
  const SketchSpec small = plan(Scheme::kCountSketch, {1000}, 1);
  std::vector<double> signal(small.length());
  signal[123] = -std::numeric_limits<std::int32_t>::max();
  check_exact(rig, small, signal);
  std::ranges::fill(signal, std::numeric_limits<std::int32_t>::min());
  CHECK_THROWS_WITH(run_sketch_job(rig, cosim::make_sketch_job(small, signal)),
                    Contains("overflows"));
  check_exact(rig, small, signed_noise(random, small.length()));
}

TEST_CASE("the sketching RTL guards its settings and its memory") {
  cosim::Rig rig(cosim::sketch_system);
  CHECK(rig.read(STARFOLD_REG_SKETCH_ID) == (STARFOLD_SKETCH_ID | STARFOLD_SKETCH_ID_WITH_CELLS |
                                             STARFOLD_SKETCH_ID_WITH_COUNT_SKETCH));
  CHECK(!rig.try_write(STARFOLD_REG_SKETCH_ID, 0));
  CHECK(!rig.try_write(STARFOLD_REG_SKETCH_SCHEME, 2));
  CHECK(!rig.try_write(STARFOLD_REG_SKETCH_LAYER, 4));
  CHECK(!rig.try_write(STARFOLD_REG_HASH_PRIME, 1U << 31));
  CHECK(!rig.try_write(STARFOLD_REG_SYMBOL_MODULUS, 1U << 20));
  CHECK(!rig.try_write(STARFOLD_REG_CARRY_MODULUS(0), 1U << 20));

  // A shape too small for its layer loses pixels, but leaves none behind for the next packet.
  std::mt19937 random(2);
  const SketchSpec spec = plan(Scheme::kCountSketch, {5000}, 4);
  const std::vector<double> signal = signed_noise(random, spec.length());
  check_exact(rig, spec, signal);
  rig.write(STARFOLD_REG_MODULI(0), STARFOLD_XY(2U, 2U));
  rig.write(STARFOLD_REG_CONTROL, STARFOLD_CONTROL_ENABLE);
  CHECK(!rig.try_write(STARFOLD_REG_COUNT_START, 1));
  rig.agents().sensor.push(cosim::video_beats(cosim::make_sketch_job(spec, signal).frame));
  rig.run(100);
  rig.write(STARFOLD_REG_CONTROL, 0);
  CHECK(!rig.try_write(STARFOLD_REG_SKETCH_SCHEME, STARFOLD_SKETCH_SCHEME_CELLS));
  rig.receive();
  check_exact(rig, spec, signal);
}

TEST_CASE("the sketching RTL refuses what it cannot sketch") {
  const SketchSpec spec = plan(Scheme::kCountSketch, {100}, 2);
  std::vector<double> signal(100);
  CHECK_THROWS_WITH(cosim::sketch_in_rtl(plan(Scheme::kChaining, {100}, 2), signal),
                    Contains("not for chaining"));
  CHECK_THROWS_WITH(cosim::sketch_in_rtl(spec, std::span(signal).first(99)), Contains("99 values"));
  SketchSpec huge = spec;
  huge.buckets = 1 << 20;
  CHECK_THROWS_WITH(cosim::sketch_in_rtl(huge, signal), Contains("fewer --rows"));
  for (const double value : {0.5, 3e9, -3e9, std::nan("")}) {
    signal[41] = value;
    CHECK_THROWS_WITH(cosim::sketch_in_rtl(spec, signal), Contains("value 41"));
  }
}

}  // namespace
}  // namespace starfold::bench
