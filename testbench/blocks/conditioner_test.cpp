#include <array>
#include <catch2/catch.hpp>

#include "Vblocks_model.h"
#include "blocks/blocks_bench.hpp"
#include "starfold_conditioner.h"
#include "system/direct_system.hpp"
#include "system/rig.hpp"

namespace starfold::bench {
namespace {

using model::ConditionerSettings;
using model::CoreSettings;

constexpr cosim::VideoFormat kVideo{.pixels_per_clock = 1, .pixel_bits = 20};
constexpr std::uint32_t kFullScale = (1 << kVideo.pixel_bits) - 1;
constexpr int kLargestModulus = 83;

/// One fold that keeps the pixels apart wherever the frame is small enough.
CoreSettings unfolded(int width, int height) {
  const auto modulus = [](int side) { return std::clamp(side, 2, kLargestModulus); };
  return {width, height, {{0, modulus(width), modulus(height)}}, 30, true, true};
}

struct ConditionerRig : cosim::Rig {
  ConditionerRig() : Rig(cosim::fast_system<Vblocks_model>) {
    await_cleared();
    write(STARFOLD_REG_CONTROL, STARFOLD_CONTROL_ENABLE);
  }

  void set(const ConditionerSettings& s) {
    write(STARFOLD_REG_CONDITIONER_FILTER,
          STARFOLD_CONDITIONER_FILTER(s.threshold, s.reject_lone, s.reject_flat));
    write(STARFOLD_REG_CONDITIONER_CUT, s.cut);
    write(STARFOLD_REG_CONDITIONER_SPOT, STARFOLD_CONDITIONER_SPOT(s.spot_bin, s.spot_margin));
  }
};

/// Stars on a gradient with stripes, a step, hot pixels and a saturated block.
Pixels camera_frame(std::mt19937& random, int width, int height) {
  const int noise = 1 << between(random, 0, 9);
  Pixels frame = starry_frame(random, width, height, 0, noise, 1 + width * height / 400, 50'000);
  const int slope = between(random, 0, noise);
  for (int y = 0; y < height; ++y) {
    const int stripe = between(random, 0, 4 * noise);
    for (int x = 0; x < width; ++x) {
      frame(x, y) += stripe + slope * x / 8 + (x % 4 == 0 ? noise : 0) + (y > 50 ? 30 * noise : 0);
      if (random() % 500 == 0) frame(x, y) += 100 * noise;
      if (x / 8 == 3 && y / 8 == 2) frame(x, y) = kFullScale;
    }
  }
  return frame;
}

/// Far from any camera: levels wrap, and the noise trackers run to their ends.
Pixels wild_frame(std::mt19937& random, int width, int height) {
  Pixels frame(width, height);
  const bool binary = random() % 2 == 0;
  for (std::uint32_t& pixel : frame.pixels()) {
    pixel = binary ? random() % 2 * 0xFFFF : random() % 0x12000;
  }
  return frame;
}

TEST_CASE("the conditioner equals its model, pixel for pixel, under stalls") {
  ConditionerRig rig;
  std::mt19937 random(1);
  std::size_t lit_pixels = 0;
  for (std::uint32_t trial = 0; trial < 80; ++trial) {
    CAPTURE(trial);
    const int most = trial % 4 == 0 ? 10 : kLargestModulus;
    const CoreSettings core = unfolded(between(random, 1, most), between(random, 1, 83));
    const ConditionerSettings settings{between(random, 0, 15),
                                       trial % 3 == 0 ? between(random, 0, 300) : 0,
                                       random() % 2 == 0, random() % 2 == 0};
    const Pixels frame = trial % 5 == 0 ? wild_frame(random, core.width, core.height)
                                        : camera_frame(random, core.width, core.height);
    const Pixels expected = conditioned(frame, settings, kFullScale);
    lit_pixels += std::ranges::count_if(expected.pixels(), [](auto pixel) { return pixel != 0; });

    rig.stall(trial % 2 * 0.4, trial);
    configure(rig, core);
    rig.set(settings);
    rig.send(frame, kVideo);
    REQUIRE(rig.receive().words == expected_packet(core, expected, trial));
  }
  CHECK(lit_pixels > 5000);
}

/// The same, with a few discs as wide as two bins.
Pixels spotted_frame(std::mt19937& random, int width, int height, int bin) {
  Pixels frame = camera_frame(random, width, height);
  for (int disc = 0; disc < 1 + width * height / (100 * bin * bin); ++disc) {
    const int left = between(random, 0, width - 1);
    const int top = between(random, 0, height - 1);
    const std::uint32_t light = 1U << between(random, 6, 16);
    for (int y = top; y < std::min(top + 2 * bin, height); ++y) {
      for (int x = left; x < std::min(left + 2 * bin, width); ++x) {
        frame(x, y) = std::min(frame(x, y) + light, kFullScale);
      }
    }
  }
  return frame;
}

TEST_CASE("the conditioner's spot filter equals its model in every size of bin, under stalls") {
  ConditionerRig rig;
  std::mt19937 random(6);
  const int bin = GENERATE(1, 3, 5, 7);
  std::size_t lit_pixels = 0;
  for (std::uint32_t trial = 0; trial < 12; ++trial) {
    CAPTURE(bin, trial);
    // The first frames are near the least size that has a whole window, or under it.
    const auto side = [&] { return trial < 4 ? between(random, 1, 10 * bin) : 20 * bin + trial; };
    const CoreSettings core = unfolded(trial == 11 ? 1024 : side(), side());
    const ConditionerSettings settings{.cut = trial % 3 == 0 ? between(random, 0, 300) : 0,
                                       .reject_lone = random() % 2 == 0,
                                       .spot_bin = bin,
                                       .spot_margin = trial == 6 ? 15 : between(random, 0, 7)};
    const Pixels frame = trial == 5 ? wild_frame(random, core.width, core.height)
                                    : spotted_frame(random, core.width, core.height, bin);
    const Pixels expected = conditioned(frame, settings, kFullScale);
    lit_pixels += std::ranges::count_if(expected.pixels(), [](auto pixel) { return pixel != 0; });

    rig.stall(trial % 2 * 0.4, trial);
    configure(rig, core);
    rig.set(settings);
    rig.send(frame, kVideo);
    REQUIRE(rig.receive().words == expected_packet(core, expected, trial));
  }
  CHECK(lit_pixels > 50);
}

TEST_CASE("the conditioner starts with the model's settings and takes its longest line") {
  ConditionerRig rig;
  std::mt19937 random(2);
  const CoreSettings core = unfolded(1024, 100);
  configure(rig, core);
  std::uint32_t number = 0;
  for (const Pixels& frame :
       {camera_frame(random, 1024, 100), wild_frame(random, 1024, 100), Pixels(1024, 100, 77)}) {
    rig.send(frame, kVideo);
    REQUIRE(rig.receive().words ==
            expected_packet(core, conditioned(frame, {}, kFullScale), number++));
  }
}

TEST_CASE("the conditioner's settings change between packets that follow without a gap") {
  ConditionerRig rig;
  std::mt19937 random(3);
  CoreSettings core{36, 30, {{0, 11, 13}}, 30, true, true, 2};
  ConditionerSettings settings;
  configure(rig, core);

  std::vector<std::vector<std::uint32_t>> packets;
  for (std::uint32_t number = 0; number < 60; number += core.coadd) {
    model::CoreReference reference(core);
    for (int exposure = 0; exposure < core.coadd; ++exposure) {
      const Pixels frame = wild_frame(random, core.width, core.height);
      reference.add(core.condition ? conditioned(frame, settings, kFullScale) : frame);
      rig.agents().sensor.push(cosim::video_beats(frame, kVideo));
    }
    packets.push_back(reference.packet(number));

    // While this packet streams, the next one's settings are written.
    rig.run(100);
    core.condition = random() % 3 != 0;
    settings = {between(random, 0, 3), between(random, 0, 999), random() % 2 == 0, false};
    settings.spot_bin = std::array{0, 0, 1, 1, 3}[random() % 5];
    settings.spot_margin = between(random, 0, 1);
    configure(rig, core);
    rig.set(settings);
    rig.run(rig.agents().sensor.queued() - 1);
  }
  for (const auto& packet : packets) REQUIRE(rig.receive().words == packet);
  CHECK(rig.agents().video_monitor.waits() == 0);
}

TEST_CASE("the bits that pad a beat to whole bytes are ignored, conditioned or not") {
  ConditionerRig rig;
  std::mt19937 random(5);
  CoreSettings core = unfolded(40, 30);
  core.condition = GENERATE(false, true);
  configure(rig, core);
  const Pixels frame = camera_frame(random, 40, 30);
  std::vector<cosim::Beat> beats = cosim::video_beats(frame, kVideo);
  constexpr std::uint32_t kPadding = 0xFFFFFF - kFullScale;
  for (cosim::Beat& beat : beats) beat.data |= kPadding;
  rig.agents().sensor.push(beats);
  const Pixels expected = core.condition ? conditioned(frame, {}, kFullScale) : frame;
  CHECK(rig.receive().words == expected_packet(core, expected, 0));
}

TEST_CASE("the conditioner is exact after a damaged frame") {
  ConditionerRig rig;
  std::mt19937 random(4);
  const CoreSettings core = unfolded(40, 30);
  const Pixels frame = camera_frame(random, 40, 30);
  configure(rig, core);
  const ConditionerSettings settings{.spot_bin = GENERATE(0, 1, 3), .spot_margin = 0};
  rig.set(settings);
  const auto [width, height] = GENERATE(table<int, int>({{1100, 30}, {3, 30}, {40, 12}}));
  rig.send(wild_frame(random, width, height), kVideo);
  rig.send(frame, kVideo);
  CHECK((rig.receive().words.back() & STARFOLD_FLAGS_DAMAGE) != 0);
  CHECK(rig.receive().words == expected_packet(core, conditioned(frame, settings, kFullScale), 1));
}

TEST_CASE("the conditioner's registers read back, and refuse what is out of range") {
  ConditionerRig rig;
  CHECK((rig.read(STARFOLD_REG_BUILD) & STARFOLD_BUILD_WITH_SPOT_FILTER) != 0);
  CHECK(rig.read(STARFOLD_REG_CONDITIONER_SPOT) == 0x60);
  rig.set({15, 65535, false, true, 7, 15});
  for (const std::uint32_t word : {2, 8, 9, 0x101}) {
    CHECK(!rig.try_write(STARFOLD_REG_CONDITIONER_SPOT, word));
  }
  CHECK(rig.read(STARFOLD_REG_CONDITIONER_SPOT) == 0xF7);
  CHECK(!rig.try_write(STARFOLD_REG_CONDITIONER_FILTER, 0x40));
  CHECK(!rig.try_write(STARFOLD_REG_CONDITIONER_CUT, 0x10000));
  CHECK(!rig.try_write(STARFOLD_REG_CONDITIONER_SPOT + 4, 0));
  CHECK(rig.read(STARFOLD_REG_CONDITIONER_FILTER) == 0x2F);
  CHECK(rig.read(STARFOLD_REG_CONDITIONER_CUT) == 65535);
  CHECK(rig.read(STARFOLD_REG_CONDITIONER_SPOT + 4) == 0);
}

}  // namespace
}  // namespace starfold::bench
