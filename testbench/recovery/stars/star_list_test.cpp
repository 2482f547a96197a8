#include <algorithm>
#include <catch2/catch.hpp>
#include <cmath>

#include "starfold/core/error.hpp"
#include "starfold/model/random.hpp"
#include "starfold/recovery/aduaf.hpp"
#include "starfold/recovery/internal/clutter.hpp"
#include "stars/blobs.hpp"
#include "stars/unfold.hpp"

using namespace starfold;
using recovery::DetectedStar;

namespace {

Image<double> frame_of(const std::vector<DetectedStar>& stars, double sky = 0) {
  Image<double> frame(800, 800, sky);
  const auto share = [](double offset) {
    return (std::erf((offset + 0.5) * std::sqrt(2)) - std::erf((offset - 0.5) * std::sqrt(2))) / 2;
  };
  for (const DetectedStar& star : stars) {
    for (auto y = std::lround(star.y) - 2; y <= std::lround(star.y) + 2; ++y) {
      for (auto x = std::lround(star.x) - 2; x <= std::lround(star.x) + 2; ++x) {
        if (std::min(x, y) < 0 || std::max(x, y) >= 800) continue;
        frame(x, y) += std::round(star.flux * share(x - star.x) * share(y - star.y));
      }
    }
  }
  return frame;
}

auto count_found(const std::vector<DetectedStar>& truth, const std::vector<DetectedStar>& found,
                 double within_px) {
  return std::ranges::count_if(truth, [&](const DetectedStar& star) {
    return std::ranges::any_of(found, [&](const DetectedStar& other) {
      return std::hypot(star.x - other.x, star.y - other.y) < within_px;
    });
  });
}

// One on the seam of both tori, one halfway between pixels, and one in the far corner.
const std::vector<DetectedStar> kStars{
    {25.8, 30.7, 9000, {}}, {410.5, 133.5, 5000, {}}, {797.2, 794.9, 3000, {}}};

}  // namespace

TEST_CASE("ADUAF decodes stars on seams and between pixels, above a stepped pedestal") {
  const auto moduli = GENERATE(std::vector{26, 31}, std::vector{79, 83}, std::vector{23, 25, 27});
  const auto found = recovery::aduaf_stars(fold(frame_of(kStars, 100), moduli));
  CAPTURE(moduli);
  REQUIRE(found.size() == 3);
  CHECK(count_found(kStars, found, 0.1) == 3);
  CHECK(found[0].flux == Approx(9000).epsilon(0.03));
}

TEST_CASE("ADUAF unwraps buckets whose pedestal overflowed") {
  FoldSet folds = fold(frame_of(kStars, 1000), std::vector{26, 31});
  folds.wrap_bits = 14;
  for (Fold& each : folds.folds) {
    for (double& bucket : each.pixels()) bucket = std::fmod(bucket, 1 << 14);
  }
  CHECK(count_found(kStars, recovery::aduaf_stars(folds), 0.1) == 3);
}

TEST_CASE("the paper's overlap rule lets one star take several cells") {
  const FoldSet folds = fold(frame_of({kStars[0]}), std::vector{79, 83});
  CHECK(recovery::aduaf_stars(folds).size() == 1);
  CHECK(recovery::aduaf_stars(folds, {.overlap = 4}).size() > 1);
}

TEST_CASE("ADUAF refuses moduli that cannot be decoded, and settings out of range") {
  const Image<double> frame(800, 800);
  CHECK_THROWS_WITH(recovery::aduaf_stars(fold(frame, std::vector{26, 32})),
                    Catch::Contains("share the factor 2"));
  CHECK_THROWS_AS(recovery::aduaf_stars(fold(frame, std::vector{26, 31}), {.cells = 0}),
                  InputError);
}

TEST_CASE("SSMP and the unfolded tracker centroid the same stars") {
  const Image<double> frame = frame_of(kStars, 100);
  const recovery::StarList direct = recovery::frame_stars(frame);
  CHECK(count_found(kStars, direct.stars, 0.02) == 3);
  CHECK(*direct.psf_sigma_px == Approx(0.5).margin(0.03));
  CHECK(count_found(kStars, recovery::ssmp_stars(fold(frame, std::vector{79, 83})).stars, 0.1) ==
        3);
}

TEST_CASE("four sparse folds give back a hundred stars") {
  model::Random random(1, 0, model::Purpose::kFalseStars);
  std::vector<DetectedStar> stars(100);
  for (DetectedStar& star : stars) {
    star = {random.uniform(3, 796), random.uniform(3, 796), random.uniform(100, 1000), {}};
  }
  FoldSet folds = fold(frame_of(stars), std::vector{47, 53, 59, 64});
  folds.conditioned = true;
  const auto found = recovery::unfold_stars(folds).stars;
  CHECK(count_found(stars, found, 0.1) >= 96);
  CHECK(found.size() <= 105);
}

TEST_CASE("folds that light only the middles of bins give stars in the frame's own pixels") {
  const int bin = GENERATE(3, 5, 7);
  model::Random random(2, 0, model::Purpose::kFalseStars);
  Image<double> frame(800, 600);
  std::vector<DetectedStar> stars;
  for (int i = 0; i < 20; ++i) {
    const int x = (5 + 5 * i) * bin + bin / 2;
    const int y = static_cast<int>(random.uniform(5, 80)) * bin + bin / 2;
    frame(x + bin, y) = 3 * (frame(x, y) = 100 + 17 * i);
    stars.push_back({x + 0.75 * bin, 1.0 * y, 0, {}});
  }
  // Each size of bin shares a factor with one modulus.
  FoldSet folds = fold(frame, std::vector{43, 49, 50, 57});
  folds.conditioned = true;
  const auto found = recovery::unfold_stars(folds).stars;
  CHECK(count_found(stars, found, 0.05) == 20);
  CHECK(found.size() == 20);
}

TEST_CASE("the flashes of a trail are removed, and a crowd of stars is not") {
  model::Random random(GENERATE(range(1, 6)), 0, model::Purpose::kFalseStars);
  std::vector<DetectedStar> stars(200);
  for (int i = 0; i < 200; ++i) {
    stars[i] = {random.uniform(0, 799), random.uniform(0, 599), 1e4 / (i + 1), {}};
  }
  std::vector<DetectedStar> list = stars;
  recovery::remove_trails(list, 800, 600);
  CHECK(list.size() == 200);

  std::vector<DetectedStar> flashes(12);
  for (int i = 0; i < 12; ++i) flashes[i] = {30 + 61.0 * i, 500 - 23.0 * i, 2e4 - i, {}};
  list.insert(list.begin(), flashes.begin(), flashes.end());
  recovery::remove_trails(list, 800, 600);
  CHECK(count_found(flashes, list, 0.01) == 0);
  CHECK(count_found(stars, list, 0.01) >= 195);
}

TEST_CASE("a crowd of bright leaves is cleared, and the open sky is kept") {
  model::Random random(GENERATE(range(1, 6)), 0, model::Purpose::kFalseStars);
  std::vector<DetectedStar> list(120);
  for (int i = 0; i < 120; ++i) {
    const double size = i < 60 ? 0.4 : 1;
    list[i] = {random.uniform(0, 799 * size), random.uniform(0, 599 * size), 1e4 - i, {}};
  }
  const std::vector<DetectedStar> leaves(list.begin(), list.begin() + 60);
  const std::vector<DetectedStar> stars(list.begin() + 60, list.end());
  const auto open_sky = recovery::without_crowds(list, 800, 600);
  CHECK(count_found(leaves, open_sky, 0.01) <= 10);
  CHECK(count_found(stars, open_sky, 0.01) >= 35);
  CHECK(recovery::without_crowds(stars, 800, 600).size() == 60);
}

TEST_CASE("a blob shaped like a U is one star") {
  const std::vector<recovery::LitPixel> pixels{{0, 0, 1}, {4, 0, 1}, {9, 0, 1}, {0, 1, 1},
                                               {4, 1, 1}, {1, 2, 1}, {2, 2, 1}, {3, 2, 1}};
  const auto stars = recovery::centroid_blobs(pixels, {}).stars;
  REQUIRE(stars.size() == 2);
  CHECK(stars[0].x == 2);
  CHECK(stars[0].flux == 7);
}
