// The instrument as its callers see it, on the program's own builds of the core.
#include "starfold/cosim/instrument.hpp"

#include <verilated.h>

#include <catch2/catch.hpp>
#include <random>
#include <thread>

#include "starfold/core/error.hpp"

using namespace starfold;
using namespace starfold::cosim;

namespace {

Image<std::uint32_t> noise(int width, int height, unsigned seed) {
  std::mt19937 engine(seed);
  Image<std::uint32_t> image(width, height);
  for (std::uint32_t& pixel : image.pixels()) pixel = engine() & 0xFFFF;
  return image;
}

struct Run {
  std::vector<FrameResult> frames;
  Statistics statistics;
};

/// Sends the same planes as every frame, without a gap.
Run run(const Setup& setup, const Options& options, const std::vector<model::Plane>& planes,
        int frames) {
  Instrument instrument(setup, options);
  Run result;
  for (int frame = 0; frame < frames; ++frame) instrument.send(planes);
  for (int frame = 0; frame < frames; ++frame) result.frames.push_back(instrument.receive());
  instrument.finish();
  result.statistics = instrument.statistics();
  return result;
}

}  // namespace

TEST_CASE("pin, fast and direct modes agree cycle for cycle under the same stalls") {
  const double stall = GENERATE(0.0, 0.4);
  const Setup setup{.moduli = {7, 9}, .on_chip = GENERATE(false, true)};
  const std::vector<model::Plane> planes{{{0, 1}, {noise(60, 50, 1)}}};
  const Run pin = run(setup, {.mode = Mode::kPin, .stall = stall}, planes, 3);
  for (const Mode mode : {Mode::kFast, Mode::kDirect}) {
    const Run other = run(setup, {.mode = mode, .stall = stall}, planes, 3);
    CHECK(other.statistics.signature == pin.statistics.signature);
    CHECK(other.statistics.cycles == pin.statistics.cycles);
  }
  for (const FrameResult& frame : pin.frames) CHECK(frame.mismatches.empty());

  // The signature does notice timing.
  const Run reseeded = run(setup, {.stall = stall, .stall_seed = 2}, planes, 3);
  CHECK((reseeded.statistics.signature == pin.statistics.signature) == (stall == 0));
}

TEST_CASE("tlm mode gives the RTL's words in about its cycles") {
  const double stall = GENERATE(0.0, 0.4);
  const Setup setup{.moduli = {7, 9}, .bits = 20, .wrap = true, .on_chip = GENERATE(false, true)};
  const std::vector<model::Plane> planes{{{0, 1}, {noise(200, 150, 1)}}};
  const Run rtl = run(setup, {.stall = stall}, planes, 3);
  const Run tlm = run(setup, {.mode = Mode::kTlm, .stall = stall}, planes, 3);
  for (int frame = 0; frame < 3; ++frame) {
    CHECK(tlm.frames[frame].mismatches.empty());
    CHECK(tlm.frames[frame].buckets == rtl.frames[frame].buckets);
    CHECK(tlm.frames[frame].star_list == rtl.frames[frame].star_list);
    CHECK(tlm.frames[frame].overflow);
  }
  CHECK(tlm.statistics.pixels == rtl.statistics.pixels);
  CHECK(tlm.statistics.cycles == Approx(rtl.statistics.cycles).epsilon(0.05));
}

TEST_CASE("a build's own limits hold") {
  const auto narrow = [](const Setup& setup, const Image<std::uint32_t>& image) {
    const Build build{{{"FOLDS", 1}, {"PIXEL_BITS", 8}, {"BUCKET_BITS", 10}, {"MAX_WIDTH", 20}}};
    return run(setup, {.mode = Mode::kTlm, .build = build}, {{{0, 1}, {image}}}, 1).frames[0];
  };
  const FrameResult frame = narrow({{3, 7}}, {14, 14, 255});
  CHECK(frame.mismatches.empty());
  CHECK(frame.overflow);
  CHECK(frame.buckets[0](0, 0) == 1023);
  CHECK(frame.buckets[1](0, 0) == 4 * 255);

  using Catch::Contains;
  CHECK_THROWS_WITH(narrow({{3, 7}}, {14, 14, 256}), Contains("PIXEL_BITS is 8"));
  CHECK_THROWS_WITH(narrow({{3, 7}}, {21, 14, 1}), Contains("MAX_WIDTH"));
  CHECK_THROWS_WITH(narrow({{3, 37}}, {14, 14, 1}), Contains("MAX_MODULUS is 32"));
  CHECK_THROWS_WITH(narrow({{3, 7}, 12, true}, {14, 14, 1}), Contains("BUCKET_BITS is 10"));
}

TEST_CASE("frames follow each other without a gap") {
  const Run result = run({{5, 7}}, {}, {{{0, 1}, {noise(30, 20, 1)}}}, 3);
  CHECK(result.frames[2].first_cycle - result.frames[0].first_cycle == 2 * 30 * 20);
  CHECK(result.statistics.pixels == 3 * 30 * 20);
  CHECK(result.statistics.input_waits == 0);
}

TEST_CASE("more folds than the core has, and its largest modulus, equal the floating-point fold") {
  const Setup setup{{2, 3, 5, 7, kMaxModulus, 13}};
  const Image<std::uint32_t> image = noise(kMaxModulus + 3, 9, 2);
  const Run result = run(setup, {}, {{{0, 1, 2, 3, 4, 5}, {image}}}, 1);
  CHECK(result.frames[0].mismatches.empty());
  CHECK(result.frames[0].buckets == fold(image.cast<double>(), setup.moduli).folds);
}

TEST_CASE("each plane is co-added and folded in its own channel") {
  // The second is so small that it is still in the input buffer when the next is to be set up.
  const std::vector<model::Plane> planes{{{1}, {noise(14, 7, 1), noise(14, 7, 1)}},
                                         {{0}, {noise(1, 1, 2)}}};
  const Run result = run({{5, 7}}, {.stall = 0.5}, planes, 3);
  Fold doubled = fold(planes[0].exposures[0].cast<double>(), 7, 7);
  for (double& bucket : doubled.pixels()) bucket *= 2;
  for (const FrameResult& frame : result.frames) {
    CHECK(frame.mismatches.empty());
    CHECK(frame.buckets[0] == fold(planes[1].exposures[0].cast<double>(), 5, 5));
    CHECK(frame.buckets[1] == doubled);
  }
}

TEST_CASE("a corrupted bucket is reported in its own frame and place") {
  const Options options{.corruption = Corruption{.frame = 1, .fold = 1, .x = 6, .y = 2}};
  const Run result = run({{5, 7}}, options, {{{0, 1}, {noise(30, 20, 1)}}}, 3);
  CHECK(result.frames[0].mismatches.empty());
  CHECK(result.frames[2].mismatches.empty());
  REQUIRE(result.frames[1].mismatches.size() == 1);
  const Mismatch& mismatch = result.frames[1].mismatches[0];
  CHECK(std::tuple(mismatch.fold, mismatch.x, mismatch.y) == std::tuple(1, 6, 2));
  CHECK(mismatch.expected == result.frames[1].expected[1](6, 2));
  CHECK(mismatch.actual == (mismatch.expected ^ 1));
}

TEST_CASE("frames that come too fast for on-chip recovery have no star list") {
  const Run result =
      run({.moduli = {5, 7}, .on_chip = true}, {}, {{{0, 1}, {noise(20, 20, 1)}}}, 8);
  CHECK(result.frames[0].star_list);
  CHECK(std::ranges::any_of(result.frames, [](const auto& frame) { return !frame.star_list; }));
  for (const FrameResult& frame : result.frames) CHECK(frame.mismatches.empty());
}

TEST_CASE("the conditioner runs in the core, and the reference follows it") {
  Image<std::uint32_t> image = noise(90, 60, 3);
  for (std::uint32_t& pixel : image.pixels()) pixel = 1000 + pixel % 20;
  for (int i = 0; i < 9; ++i) image(50 + i % 3, 40 + i / 3) += i == 4 ? 9000 : 3000;
  const Setup setup{.moduli = {11, 13},
                    .conditioner = model::ConditionerSettings{.threshold = 9, .cut = 2}};
  for (const FrameResult& frame : run(setup, {.stall = 0.3}, {{{0, 1}, {image}}}, 2).frames) {
    CHECK(frame.mismatches.empty());
    CHECK(frame.buckets[0](51 % 11, 41 % 11) > 1000);
    CHECK(frame.buckets[0](1, 2) == 0);
  }
}

TEST_CASE("each thread can have an instrument of its own") {
  const std::vector<model::Plane> planes{{{0, 1}, {noise(100, 100, 1)}}};
  std::vector<Run> runs(3);
  {
    std::vector<std::jthread> threads;
    threads.reserve(runs.size());
    for (Run& result : runs) {
      threads.emplace_back([&] { result = run({{11, 13}}, {.mode = Mode::kDirect}, planes, 5); });
    }
  }
  for (const Run& result : runs) {
    CHECK(result.frames.back().mismatches.empty());
    CHECK(result.statistics.signature == runs[0].statistics.signature);
  }
}

TEST_CASE("a setup that the core cannot take is refused") {
  CHECK_THROWS_AS(Instrument({{3, kMaxModulus + 1}}), InputError);
  CHECK_THROWS_AS(Instrument({.moduli = {3, 4}, .bits = 33}), InputError);
  CHECK_THROWS_AS(Instrument({.moduli = {3}, .on_chip = true}), InputError);
  CHECK_THROWS_AS(Instrument({{3, 4}}, {.stall = 1}), InputError);
  CHECK_THROWS_AS(Instrument({.moduli = {3, 4}, .conditioner = {{.cut = 1 << 16}}}), InputError);
}

TEST_CASE("bad planes are refused before any is sent, and are no fault of the core") {
  using Planes = std::vector<model::Plane>;
  const Image<std::uint32_t> image = noise(9, 9, 1);
  Instrument instrument({{3, 4}});
  for (const Planes& planes :
       {Planes{{{0}, {image}}}, Planes{{{0, 0}, {image}}}, Planes{{{0, 2}, {image}}},
        Planes{{{0}, {image}}, {{1}, {}}}, Planes{{{0, 1}, {Image<std::uint32_t>()}}}}) {
    CHECK_THROWS_AS(instrument.send(planes), InputError);
  }
  CHECK(instrument.fold(Planes{{{1, 0}, {image}}}).mismatches.empty());
  instrument.finish();
}

TEST_CASE("the RTL sees the time of a waveform in the modes that record none") {
  Instrument instrument({{3, 4}}, {.mode = GENERATE(Mode::kFast, Mode::kDirect)});
  const FrameResult frame = instrument.fold(std::vector<model::Plane>{{{0, 1}, {noise(9, 9, 1)}}});
  // This is what $time reads, in picoseconds.
  CHECK(Verilated::threadContextp()->time() == frame.last_cycle * kClockPeriodNs * 1000);
}
