#include <catch2/catch.hpp>

#include "Vblocks_model.h"
#include "blocks/blocks_bench.hpp"
#include "starfold/core/error.hpp"
#include "starfold/core/fold.hpp"
#include "starfold/model/onchip_aduaf.hpp"
#include "starfold/model/simulator.hpp"
#include "starfold_aduaf.h"
#include "system/direct_system.hpp"
#include "system/rig.hpp"

namespace starfold::bench {
namespace {

using model::CoreSettings;
using model::OnChipStar;
using model::StarList;

constexpr cosim::VideoFormat kVideo{.pixels_per_clock = 1, .pixel_bits = 20};
constexpr std::uint32_t kFullScale = (1 << kVideo.pixel_bits) - 1;
constexpr int kBucketBits = 30;

CoreSettings square_folds(int side, int first, int second) {
  return {side, side, {{0, first, first}, {1, second, second}}, kBucketBits};
}

struct AduafRig : cosim::Rig {
  AduafRig() : Rig(cosim::fast_system<Vblocks_model>) { start(); }

  void start() {
    await_cleared();
    write(STARFOLD_REG_ADUAF_CONTROL, STARFOLD_ADUAF_CONTROL_ENABLE);
    write(STARFOLD_REG_CONTROL, STARFOLD_CONTROL_ENABLE);
  }

  /// The next list, which must be the model's for the next packet.
  StarList checked_list() {
    const std::vector<std::uint32_t> expected = model::onchip_star_list(receive().words);
    const std::vector<std::uint32_t> list = receive_stars().words;
    REQUIRE(list == expected);

    // The model does not use the C header, so this holds the header to the RTL.
    StarList parsed = model::parse_star_list(list);
    CHECK(list.front() == STARFOLD_STARS_HEADER);
    CHECK(list.size() == 3 + STARFOLD_STARS_WORDS_PER_STAR * parsed.stars.size());
    CHECK((list.back() & STARFOLD_STARS_PACKET_STATUS_MASK) == parsed.packet_status);
    CHECK(((list.back() & STARFOLD_STARS_NOT_SEARCHED) == 0) == parsed.searched);
    STATIC_REQUIRE(OnChipStar::kStepsPerPixel == 1 << STARFOLD_STARS_FRACTION_BITS);
    return parsed;
  }

  StarList search(const CoreSettings& settings, const Pixels& frame) {
    configure(*this, settings);
    send(frame, kVideo);
    return checked_list();
  }
};

bool has_star_near(std::span<const OnChipStar> stars, double x, double y, double radius_px) {
  return std::ranges::any_of(stars, [&](const OnChipStar& star) {
    return std::hypot(star.x_px() - x, star.y_px() - y) < radius_px;
  });
}

int true_centroids(std::span<const OnChipStar> stars, const model::Frame& frame) {
  return std::ranges::count_if(stars, [&](const OnChipStar& star) {
    return std::ranges::any_of(frame.stars, [&](const model::TrueStar& truth) {
      return truth.catalog_id && has_star_near({&star, 1}, truth.x, truth.y, 1);
    });
  });
}

TEST_CASE("the ADUAF model places a star anywhere, over a stepped pedestal") {
  const std::vector<int> moduli{7, 9};
  std::mt19937 random(1);
  for (int trial = 0; trial < 200; ++trial) {
    const double x = between(random, 8, 8 * 58) / 8.0;
    const double y = between(random, 8, 8 * 52) / 8.0;
    CAPTURE(x, y);
    // One column or row of this sky outweighs the star.
    Pixels frame(60, 54, 20'000);
    add_star(frame, x, y, 5000);
    const FoldSet folds = fold(frame.cast<double>(), moduli);
    const auto stars = model::onchip_aduaf(folds.folds[0].cast<std::uint32_t>(),
                                           folds.folds[1].cast<std::uint32_t>(), 60, 54);
    REQUIRE(has_star_near(stars, x, y, 0.15));
  }
}

TEST_CASE("the ADUAF model finds three true centroids in most standard frames") {
  const model::Simulator simulator(model::Scene{}, builtin_catalog());
  constexpr int kFrames = 200;
  constexpr double kBiasCounts = 500;  // Ten times the noise, so that no bucket is negative.
  int found = 0;
  for (int trial = 0; trial < kFrames; ++trial) {
    model::Frame frame = simulator.frame(trial);
    for (Fold& fold : frame.folds.folds) {
      for (double& bucket : fold.pixels()) bucket += kBiasCounts;
    }
    const auto stars = model::onchip_aduaf(frame.folds.folds[0].cast<std::uint32_t>(),
                                           frame.folds.folds[1].cast<std::uint32_t>(), 800, 800);
    found += true_centroids(stars, frame) >= 3 ? 1 : 0;
  }
  CHECK(found >= 0.8 * kFrames);
}

TEST_CASE("the ADUAF model refuses what is not a packet or a list") {
  const auto packet = expected_packet(square_folds(4, 2, 3), Pixels(4, 4), 0);
  CHECK_THROWS_AS(model::onchip_star_list(std::span(packet).subspan(1)), InputError);
  std::vector<std::uint32_t> cut(packet.begin(), packet.begin() + 10);
  CHECK_THROWS_AS(model::onchip_star_list(cut), InputError);
  CHECK_THROWS_AS(model::parse_star_list({}), InputError);
  CHECK_THROWS_AS(model::parse_star_list(std::span(packet).first(3)), InputError);
}

TEST_CASE("on-chip ADUAF equals its model on any shape, under stalls") {
  AduafRig rig;
  rig.stall(0.3, 1);
  std::mt19937 random(2);
  std::size_t full_lists = 0;
  for (int trial = 0; trial < 60; ++trial) {
    CAPTURE(trial);
    // Moduli that share factors, exceed the frame, or exceed the median's grid.
    const int most = trial % 12 == 0 ? 70 : trial % 6 == 0 ? 4 : 16;
    CoreSettings settings{between(random, 1, 80), between(random, 1, 80), {}, kBucketBits};
    for (int fold = 0; fold < (trial % 4 == 0 ? 3 : 2); ++fold) {
      settings.channels.push_back({fold, between(random, 2, most), between(random, 2, most)});
    }
    if (trial % 2 == 1) {
      // Nearly every pair decodes, so the pairing has choices to make.
      settings.channels = {{0, 11, 13}, {1, 12, 10}};
      settings.width = between(random, 115, 140);
      settings.height = between(random, 115, 140);
    }
    // Few grey levels make ties in peaks, masses and mismatches; few bits make plateaus.
    const bool ties = trial % 5 < 2;
    if (trial % 7 == 0) settings.bits = between(random, 4, 22);
    const Pixels frame = ties ? starry_frame(random, settings.width, settings.height, 0, 1, 0, 1)
                              : starry_frame(random, settings.width, settings.height,
                                             between(random, 0, 9000), 300, 12, kFullScale);
    full_lists += rig.search(settings, frame).stars.size() == STARFOLD_STARS_MAX ? 1 : 0;
  }
  CHECK(full_lists >= 10);
}

TEST_CASE("on-chip ADUAF at the ends of its range") {
  AduafRig rig;
  const CoreSettings settings = square_folds(30, 5, 7);
  Pixels frame(30, 30);
  CHECK(rig.search(settings, frame).stars.empty());
  CHECK(rig.search(settings, Pixels(30, 30, kFullScale)).searched);

  // A star left of the first pixel's centre has a negative position.
  frame(0, 0) = 900;
  frame(29, 0) = 100;  // 29 is -1 modulo 5 and 6.
  const StarList corner = rig.search(square_folds(30, 5, 6), frame);
  CHECK(corner.stars == std::vector<OnChipStar>{{-26, 0, 1000, 0}});

  // Twenty exposures of a full-scale pixel are more than a residual holds.
  CoreSettings coadded = settings;
  coadded.coadd = 20;
  configure(rig, coadded);
  frame = Pixels(30, 30);
  frame(17, 23) = kFullScale;
  for (int i = 0; i < coadded.coadd; ++i) rig.send(frame, kVideo);
  CHECK(rig.checked_list().stars == std::vector<OnChipStar>{{17 * 256, 23 * 256, 0xFFFFFF, 0}});
}

TEST_CASE("on-chip ADUAF does not search a packet that it cannot trust") {
  AduafRig rig;
  std::mt19937 random(3);
  CoreSettings settings = square_folds(30, 5, 7);
  const Pixels frame = starry_frame(random, 30, 30, 100, 10, 3, 4000);
  SECTION("damaged") { settings.width = 31; }
  SECTION("without fold 1") { settings.channels[1].fold = 2; }
  SECTION("without fold 0") { settings.channels = {{1, 5, 5}, {2, 7, 7}}; }
  SECTION("wrapped") {
    settings.bits = 8;
    settings.saturate = false;
  }
  const StarList refused = rig.search(settings, frame);
  CHECK(!refused.searched);
  CHECK(refused.stars.empty());
  CHECK(!rig.search(square_folds(30, 5, 7), frame).stars.empty());
}

TEST_CASE("on-chip ADUAF skips and flags a packet that comes too soon") {
  AduafRig rig;
  std::mt19937 random(4);
  const CoreSettings settings = square_folds(40, 7, 9);
  configure(rig, settings);
  constexpr std::uint32_t kFrames = 30;
  std::vector<std::vector<std::uint32_t>> packets;
  for (std::uint32_t number = 0; number < kFrames; ++number) {
    const Pixels frame = starry_frame(random, 40, 40, 100, 10, 6, 4000);
    packets.push_back(expected_packet(settings, frame, number));
    // For some frames nobody takes the lists at all.
    rig.agents().star_sink.stalls = number / 10 == 1 ? cosim::Stalls::always() : cosim::Stalls{};
    rig.send(frame, kVideo);
  }
  for (const auto& packet : packets) REQUIRE(rig.receive().words == packet);

  const std::uint32_t skipped = rig.read(STARFOLD_REG_ADUAF_SKIP_COUNT);
  CHECK(skipped > 0);
  REQUIRE(skipped < kFrames - 1);
  for (std::uint32_t i = skipped; i < kFrames; ++i) {
    const std::vector<std::uint32_t> list = rig.receive_stars().words;
    REQUIRE(list == model::onchip_star_list(packets.at(list[1])));
  }
  CHECK(rig.read(STARFOLD_REG_ADUAF_STATUS) == STARFOLD_ADUAF_STATUS_SKIPPED);
  rig.write(STARFOLD_REG_ADUAF_STATUS, STARFOLD_ADUAF_STATUS_SKIPPED);
  CHECK(rig.read(STARFOLD_REG_ADUAF_STATUS) == 0);
}

TEST_CASE("on-chip ADUAF is off after a reset at any time, and exact after that") {
  AduafRig rig;
  std::mt19937 random(5);
  const CoreSettings settings = square_folds(40, 7, 9);
  const Pixels frame = starry_frame(random, 40, 40, 100, 10, 6, 4000);
  REQUIRE(!rig.search(settings, frame).stars.empty());
  const std::uint32_t clocks = rig.read(STARFOLD_REG_ADUAF_CLOCKS);
  for (std::uint32_t tenth = 1; tenth < 10; ++tenth) {
    rig.send(frame, kVideo);
    rig.run(clocks * tenth / 10);
    CHECK(rig.read(STARFOLD_REG_ADUAF_STATUS) == STARFOLD_ADUAF_STATUS_BUSY);
    rig.reset();
    while (rig.agents().bucket_sink.packets() != 0) rig.receive();
    CHECK(rig.read(STARFOLD_REG_ADUAF_CONTROL) == 0);
    rig.start();
    REQUIRE(!rig.search(settings, frame).stars.empty());
  }

  CHECK(!rig.try_write(STARFOLD_REG_ADUAF_CONTROL, 2));
  CHECK(!rig.try_write(STARFOLD_REG_ADUAF_CLOCKS, 0));
  rig.write(STARFOLD_REG_ADUAF_CONTROL, 0);
  rig.send(frame, kVideo);
  rig.receive();
  rig.run(2 * clocks);
  CHECK(rig.agents().star_sink.packets() == 0);
}

TEST_CASE("on-chip ADUAF keeps up with the real sky at one pixel a clock") {
  model::Scene scene;
  scene.architecture = model::Architecture::kDigital;
  scene.moduli = GENERATE(std::vector{26, 31}, std::vector{79, 83});
  const model::Simulator simulator(scene, builtin_catalog());
  AduafRig rig;
  configure(rig, square_folds(800, scene.moduli[0], scene.moduli[1]));

  std::vector<model::Frame> frames;
  for (int trial = 0; trial < 2; ++trial) {
    frames.push_back(simulator.frame(trial, {.planes = true}));
    rig.send(frames.back().planes[0].exposures[0], kVideo);
  }
  for (const model::Frame& frame : frames) {
    CHECK(true_centroids(rig.checked_list().stars, frame) >= 1);
  }
  const std::uint32_t clocks = rig.read(STARFOLD_REG_ADUAF_CLOCKS);
  CAPTURE(scene.moduli);
  CHECK(clocks < 800 * 800);
  CHECK(rig.read(STARFOLD_REG_ADUAF_SKIP_COUNT) == 0);
  CHECK((rig.read(STARFOLD_REG_FLAGS) & STARFOLD_FLAG_STALLED) == 0);
}

}  // namespace
}  // namespace starfold::bench
