#include "systemc/bench.hpp"

using namespace starfold;
using cosim::Stalls;

TEST_CASE("the smallest moduli are exact on every small shape") {
  BENCH_EACH_BUILD();
  // These revisit a bucket while its last sum is still in the pipeline.
  for (const auto& [modulus_x, modulus_y] : {std::pair{2, 2}, {3, 2}, {2, 5}, {5, 3}}) {
    for (const int width : {1, 2, 3, 4, 5, 6, 7, 8, 9, 13}) {
      for (const int height : {1, 2, 3, 7}) {
        bench.use(bench.settings(width, height, modulus_x, modulus_y));
        bench.send_random(2);
        bench.check();
      }
    }
  }
}

TEST_CASE("every modulus is exact on lines that are no multiple of it") {
  BENCH_EACH_BUILD();
  for (int modulus = 2; modulus <= bench.build.max_modulus; ++modulus) {
    for (const int width : {modulus - 1, modulus, modulus + 1, 2 * modulus + 3}) {
      bench.use(bench.settings(width, 5, modulus, 2));
      bench.send_random();
      bench.check();
    }
    bench.use(bench.settings(3, 2 * modulus + 1, 2, modulus));
    bench.send_random();
    bench.check();
  }
}

TEST_CASE("the largest sides and moduli are exact") {
  BENCH_EACH_BUILD();
  const int modulus = bench.build.max_modulus;
  for (const auto& [width, height] : {std::pair{bench.build.max_width, 2},
                                      {2, bench.build.max_height},
                                      {modulus + 1, modulus + 1}}) {
    bench.use(bench.settings(width, height, modulus, modulus));
    bench.send_random(3);
    bench.check();
  }
}

TEST_CASE("full-scale pixels saturate or wrap at every number of bits") {
  BENCH_EACH_BUILD();
  model::CoreSettings settings = bench.settings(9, 5, 2, 3);
  for (const bool saturate : {true, false}) {
    settings.saturate = saturate;
    for (settings.bits = 1; settings.bits <= bench.build.bucket_bits; ++settings.bits) {
      bench.use(settings);
      // The dark frames reuse both banks, which must not remember the overflow.
      for (const std::uint32_t value : {bench.full_scale(), bench.full_scale(), 0U, 0U}) {
        bench.send({bench.flat_frame(value)});
      }
      bench.check();
    }
  }
}

TEST_CASE("a sum overflows at exactly two to the number of bits") {
  BENCH_EACH_BUILD();
  model::CoreSettings settings = bench.settings(1, 7, 2, 2);
  settings.bits = 8;
  settings.saturate = GENERATE(true, false);
  settings.channels = {settings.channels.back()};
  bench.use(settings);
  for (const std::uint32_t sum : {255U, 256U, 255U}) {
    test::Pixels frame = bench.flat_frame(0);
    frame(0, 0) = 200;
    frame(0, settings.channels[0].modulus_y) = sum - 200;
    bench.send({frame});
    bench.check();
    CHECK((bench.take_flags(STARFOLD_FLAG_OVERFLOW) != 0) == (sum == 256));
  }
}

TEST_CASE("an overflow of the bucket memory itself is never forgotten") {
  BENCH_EACH_BUILD();
  // Enough full-scale pixels in each bucket to carry out of the top bit more than once.
  const int spare_bits = bench.build.bucket_bits - bench.build.video.pixel_bits;
  if (spare_bits > 8) return;
  model::CoreSettings settings = bench.settings(30, 32, 2, 2);
  settings.saturate = GENERATE(true, false);
  settings.coadd = 3;
  bench.use(settings);
  bench.send(std::vector(3, bench.flat_frame(bench.full_scale())));
  bench.send_random(2);
  bench.check();
  CHECK(bench.take_flags(STARFOLD_FLAG_OVERFLOW) != 0);
}

TEST_CASE("the most exposures are co-added") {
  BENCH_EACH_BUILD();
  // Frames of one pixel add to the same bucket on every clock, before and after it overflows.
  model::CoreSettings settings = bench.settings(1, 1, 2, 2);
  settings.coadd = STARFOLD_COADD_MAX;
  settings.saturate = GENERATE(false, true);
  bench.use(settings);
  bench.send_random();
  bench.check();
}

TEST_CASE("every stall pattern of up to four clocks is exact, on both streams") {
  BENCH_EACH_BUILD();
  std::vector<Stalls> patterns;
  for (const int period : {3, 4}) {
    for (int bits = 0; bits < (1 << period) - 1; ++bits) {
      patterns.push_back(Stalls::periodic(bits, period));
    }
  }
  model::CoreSettings settings = bench.settings(7, 3, 2, 2);
  settings.channels.resize(std::min(bench.build.folds, 2));
  bench.use(settings);
  for (const Stalls& sensor : patterns) {
    for (const Stalls& sink : patterns) {
      bench.rig.agents().sensor.stalls = sensor;
      bench.rig.agents().bucket_sink.stalls = sink;
      bench.send_random();
    }
    bench.check();
  }
}

TEST_CASE("random settings are exact under random stalls") {
  BENCH_EACH_BUILD();
  for (int trial = 0; trial < 60; ++trial) {
    bench.rig.stall(0, 0);
    bench.rig.agents().sensor.stalls = Stalls::random(0.25 * bench.random(0, 3), trial);
    bench.rig.agents().bucket_sink.stalls = Stalls::random(0.25 * bench.random(0, 3), trial + 100);
    bench.rig.agents().bucket_sink.waits_for_valid = trial % 4 == 0;
    bench.use(bench.random_settings());
    bench.send_random(3);
    bench.check();
  }
  CHECK(bench.take_flags(STARFOLD_FLAGS_DAMAGE | STARFOLD_FLAG_DROPPED) == 0);
}

TEST_CASE("the core takes a beat every clock, with no gap between frames") {
  BENCH_EACH_BUILD();
  // A very short frame: 32 clocks more than the buckets, where docs/rtl.md allows for 48.
  model::CoreSettings settings = bench.settings(bench.build.video.pixels_per_clock, 1, 2, 2);
  int clocks = 32;
  for (const auto& channel : settings.channels) clocks += channel.modulus_x * channel.modulus_y;
  settings.width *= clocks % 2 == 0 ? 2 : 3;
  settings.height = (clocks - 1) / (settings.width / bench.build.video.pixels_per_clock) + 1;
  bench.use(settings);

  const std::uint64_t start = bench.rig.cycle();
  bench.send_random(6);
  CHECK(bench.rig.cycle() - start == 6U * bench.beats_per_line() * settings.height);
  bench.check();
  CHECK(bench.rig.agents().video_monitor.waits() == 0);
  CHECK(bench.take_flags() == 0);
}
