#include "starfold/model/conditioner.hpp"

#include <algorithm>
#include <catch2/catch.hpp>
#include <cmath>
#include <functional>

#include "starfold/core/error.hpp"
#include "starfold/model/random.hpp"

using namespace starfold;

namespace {

using Frame = Image<std::uint16_t>;
using Light = std::function<double(int, int)>;

constexpr double kNoise = 300;

Frame expose(const Light& light, int width = 400, std::uint64_t seed = 1) {
  model::Random random(seed, 0, model::Purpose::kReadNoise);
  Frame frame(width, 200);
  for (int y = 0; y < frame.height(); ++y) {
    for (int x = 0; x < width; ++x) {
      frame(x, y) = static_cast<std::uint16_t>(
          std::clamp(10000 + light(x, y) + kNoise * random.normal(), 0.0, 65535.0));
    }
  }
  return frame;
}

/// Peaks at eight times the noise, on pixel (60, 120).
double star(int x, int y) {
  return 8 * kNoise * std::exp(-((x - 60.0) * (x - 60) + (y - 120.0) * (y - 120)) / 2);
}

auto lit_pixels(const Frame& frame) {
  return std::ranges::count_if(frame.pixels(), [](int value) { return value > 0; });
}

}  // namespace

TEST_CASE("the conditioner keeps a star in its place and drops stripes and gradients") {
  const Frame out = model::condition(expose([](int x, int y) {
    const double stripes = 4 * kNoise * (std::sin(y * y) + std::sin(x * x));
    return star(x, y) + stripes + 20.0 * x + 0.3 * x * y;
  }));
  CHECK(out(60, 120) > 0);
  CHECK(out(60, 120) == std::ranges::max(out.pixels()));
  CHECK(lit_pixels(out) < 80);
}

TEST_CASE("the conditioner finds the noise level on narrow frames too") {
  const std::uint64_t seed = GENERATE(range(1, 9));
  CHECK(model::condition(expose(star, 100, seed))(60, 120) > 0);
}

TEST_CASE("the conditioner drops a hot pixel unless told not to") {
  const Frame frame = expose([](int x, int y) { return x == 60 && y == 120 ? 100 * kNoise : 0; });
  CHECK(model::condition(frame)(60, 120) == 0);
  CHECK(model::condition(frame, {.reject_lone = false})(60, 120) > 0);
}

TEST_CASE("the conditioner keeps only the rim of a saturated disc") {
  const Frame frame =
      expose([](int x, int y) { return std::hypot(x - 60, y - 120) < 12 ? 1e6 : 0; });
  CHECK(model::condition(frame)(60, 120) == 0);
  CHECK(model::condition(frame)(60, 109) > 0);
  CHECK(model::condition(frame, {.reject_flat = false})(60, 120) > 0);
}

TEST_CASE("the conditioner's cut lowers every output alike") {
  const Frame frame = expose(star);
  Frame expected = model::condition(frame);
  for (std::uint16_t& value : expected.pixels()) value = std::max(0, value - 200);
  CHECK(lit_pixels(expected) > 0);
  CHECK(model::condition(frame, {.cut = 200}) == expected);
}

TEST_CASE("the spot filter keeps a star beside a streak, an edge, glare and a hot pixel") {
  const Frame frame = expose([](int x, int y) {
    const double streak = 90 * kNoise * std::exp(-std::pow(x - 0.6 * y - 150, 2) / 3);
    const double glare = 150 * kNoise / (1 + std::pow(std::hypot(x - 90, y - 100) / 12, 2));
    const double hot = x == 20 && y == 20 ? 100 * kNoise : 0;
    return 3 * star(x, y) + streak + glare + hot + (x + y > 450 ? 100 * kNoise : 0);
  });
  const Frame out = model::condition(frame, {.cut = 100, .spot_bin = 1});
  CHECK(out(60, 120) > 0);
  CHECK(lit_pixels(out) <= 9);
  CHECK(model::condition(frame, {.reject_lone = false, .spot_bin = 1})(20, 20) > 0);
}

TEST_CASE("the spot filter gives a doughnut a few pixels, in the middles of bins") {
  const Frame frame = expose(
      [](int x, int y) { return std::abs(std::hypot(x - 59, y - 122) - 9) < 3 ? 3 * kNoise : 0; });
  const Frame out = model::condition(frame, {.cut = 20, .spot_bin = 7});
  CHECK(out(59, 122) > 0);
  CHECK(out(59, 122) == std::ranges::max(out.pixels()));
  CHECK(lit_pixels(out) <= 9);
}

TEST_CASE("the conditioner refuses settings that its registers cannot hold") {
  CHECK_THROWS_AS(model::condition(Frame(8, 8), {.threshold = 16}), InputError);
  CHECK_THROWS_AS(model::condition(Frame(8, 8), {.cut = -1}), InputError);
  for (const int bin : {-1, 2, 9})
    CHECK_THROWS_AS(check(model::ConditionerSettings{.spot_bin = bin}), InputError);
  CHECK_THROWS_AS(check(model::ConditionerSettings{.spot_margin = 16}), InputError);
}
