#include <catch2/catch.hpp>

#include "optics.hpp"
#include "starfold/core/crt.hpp"
#include "starfold/model/random.hpp"
#include "support.hpp"

namespace starfold::model::test {
namespace {

using enum Architecture;

Scene dark_and_noiseless(Architecture architecture = kIdeal) {
  Scene scene = small_scene(architecture);
  scene.noiseless = true;
  scene.sky.background_e = 0;
  return scene;
}

/// No errors, and no losses but those that the architecture cannot avoid.
Scene flawless(Architecture architecture) {
  Scene scene = small_scene(architecture);
  scene.mirrors = scene.lenses = {};
  scene.combiner_tree = {0.5, 0, 0};
  scene.splitter_stack = {0, 0, 0};
  scene.ccd = {0, 1e12};
  scene.cmos = {20, 0, 1e6, 0, 0, 0};
  return scene;
}

const std::vector<Architecture> kAll{kIdeal,        kDigital,       kMirrors, kLenses,
                                     kCombinerTree, kSplitterStack, kCcd,     kCmos};

Pixel brightest(const Image<double>& image) {
  const auto at =
      static_cast<int>(std::ranges::max_element(image.pixels()) - image.pixels().begin());
  const int row = at / image.width();
  return {1.0 * (at % image.width()), 1.0 * row};
}

}  // namespace

TEST_CASE("blur and fold keep a star's light and its place") {
  Scene scene = dark_and_noiseless();
  scene.optics.blur = GENERATE(Blur::kGaussian, Blur::kAiry);
  Random random(3, 0, Purpose::kSignal);
  for (int i = 0; i < 20; ++i) {
    scene.optics.blur_px = random.uniform(0.7, 1.5);
    const Pixel place{random.uniform(40, 110), random.uniform(30, 70)};
    const Frame frame = Simulator(scene, star_at(scene, place)).frame(0, {.image = true});
    CHECK(total(frame.image) == Approx(kStarE).epsilon(1e-9));
    CHECK(total(frame.folds.folds[0]) == Approx(kStarE / 2).epsilon(1e-9));
    CHECK(total(frame.folds.folds[1]) == Approx(kStarE / 2).epsilon(1e-9));
    CHECK(spread(frame.image).mean == Approx(place.x).margin(2e-3));
    CHECK(spread(frame.image, true).mean == Approx(place.y).margin(2e-3));
  }
}

TEST_CASE("a star on the sensor's edge gives half of its light") {
  const Scene scene = dark_and_noiseless();
  const Frame frame = Simulator(scene, star_at(scene, {-0.5001, 50})).frame(0);
  CHECK(frame.stars.empty());
  CHECK(total(frame.folds.folds[0]) == Approx(kStarE / 4).epsilon(1e-3));
}

TEST_CASE("the brightest buckets decode to the star's pixel, for any coprime moduli") {
  Random random(4, 0, Purpose::kSignal);
  for (int decoded = 0; decoded < 100;) {
    Scene scene = dark_and_noiseless();
    scene.moduli = {static_cast<int>(random.uniform(4, 60)),
                    static_cast<int>(random.uniform(4, 60))};
    if (std::gcd(scene.moduli[0], scene.moduli[1]) > 1 || scene.moduli[0] * scene.moduli[1] < 150)
      continue;
    const Pixel place{std::floor(random.uniform(0, 150)), std::floor(random.uniform(0, 100))};
    const Frame frame = Simulator(scene, star_at(scene, place)).frame(0);
    const Pixel a = brightest(frame.folds.folds[0]);
    const Pixel b = brightest(frame.folds.folds[1]);
    const Crt crt(scene.moduli);
    CHECK(crt.decode(std::vector{static_cast<int>(a.x), static_cast<int>(b.x)}) == place.x);
    CHECK(crt.decode(std::vector{static_cast<int>(a.y), static_cast<int>(b.y)}) == place.y);
    ++decoded;
  }
}

TEST_CASE("the poles and RA 0 show the stars that a search of the whole catalogue finds") {
  const Catalog catalog = builtin_catalog();
  for (const Pointing pointing :
       {Pointing{0, 90, 0}, {200, -90, 77}, {0, 0, 0}, {359.99, 88, 300}}) {
    Scene scene = dark_and_noiseless();
    scene.pointing = pointing;
    const Rotation attitude = to_rotation(to_quaternion(pointing));
    const Camera camera = scene.camera();
    const auto in_view = std::ranges::count_if(catalog, [&](const Star& star) {
      if (std::abs(star.dec_deg - pointing.dec_deg) > 5) return false;
      const Vec3 seen = attitude * direction(star.ra_deg, star.dec_deg);
      return seen.z > 0 && camera.contains(camera.project(seen));
    });
    CHECK(in_view > 20);
    CHECK(std::ssize(Simulator(scene, real_sky()).frame(0).stars) == in_view);
  }
}

TEST_CASE("a flawless architecture is the fold of the frame, times its throughput") {
  Scene scene = flawless(GENERATE(from_range(kAll)));
  scene.noiseless = true;
  scene.optics.blur = GENERATE(Blur::kGaussian, Blur::kAiry);
  scene.optics.plane_multiple_x = GENERATE(1, 3);
  CAPTURE(name_of(scene.architecture), scene.optics.plane_multiple_x);
  const Simulator simulator(scene, real_sky());
  const Frame frame = simulator.frame(0, {.image = true});
  const FoldSet expected = fold(frame.image, scene.moduli);
  for (int i = 0; i < 2; ++i) {
    const double throughput = simulator.budget().folds[i].throughput();
    CHECK(distance(frame.folds.folds[i], expected.folds[i], throughput) < 1e-6 * throughput);
  }
}

TEST_CASE("a flawless architecture has the noise of ideal too") {
  const Architecture architecture =
      GENERATE(kMirrors, kLenses, kCombinerTree, kSplitterStack, kCcd, kCmos);
  CAPTURE(name_of(architecture));
  const Simulator simulator(flawless(architecture), real_sky());
  Scene ideal = flawless(kIdeal);
  ideal.splitter.shares = {simulator.budget().folds[0].throughput(),
                           simulator.budget().folds[1].throughput()};
  const Frame frame = simulator.frame(5);
  const Frame expected = Simulator(ideal, real_sky()).frame(5);
  CHECK(distance(frame.reference.folds[0], expected.folds.folds[0]) < 1e-6);
  CHECK(distance(frame.reference.folds[1], expected.folds.folds[1]) < 1e-6);
}

TEST_CASE("with its losses, an architecture delivers its throughput of an even sky") {
  Scene scene = small_scene(GENERATE(from_range(kAll)));
  CAPTURE(name_of(scene.architecture));
  scene.sky.background_e = 1e6;
  scene.ccd.full_well_e = 1e12;
  scene.cmos.swing_v = 1e6;
  scene.cmos.mismatch = 0;
  scene.adc.bias_counts = 0;
  scene.splitter.excess_loss = 0.1;
  const Simulator simulator(scene, Catalog());
  const Frame frame = simulator.frame(0);
  double sum = 0;
  for (int i = 0; i < 2; ++i) {
    const double expected = 1.5e10 * simulator.budget().folds[i].throughput();
    CHECK(total(frame.reference.folds[i]) == Approx(expected).margin(5 * std::sqrt(expected)));
    sum += simulator.budget().folds[i].throughput();
  }
  CHECK(sum <= (scene.architecture == kDigital ? 2 : 0.9 + 1e-12));
}

TEST_CASE("stars at random places lose to seams and shifts what the even sky does") {
  Scene scene = small_scene(kMirrors);
  scene.mirrors = {0.9, 0.5, 0.1, 0.3, 1, 0.3};
  const Optics optics = Optics::of_fold(scene, 0);
  Random random(5, 0, Purpose::kSignal);
  std::vector<Source> sources(100'000);
  for (Source& source : sources)
    source = {{random.uniform(-5.5, 154.5), random.uniform(-5.5, 104.5)}, {}, 160 * 110 / 1e5};
  Image<double> plane(13, 13);
  optics.add_sources(sources, 1, plane);
  CHECK(total(plane) == Approx(total(optics.flat_field())).epsilon(0.01));
  CHECK(total(plane) < 0.7 * 150 * 100);
}

TEST_CASE("lossless combiners pass one piece's worth of light, whatever their ratios") {
  Scene scene = flawless(GENERATE(kCombinerTree, kSplitterStack));
  scene.sensor.width = 128;  // 8 x 8 pieces of 16
  scene.sensor.height = 128;
  scene.combiner_tree = scene.splitter_stack = {GENERATE(0.0, 0.3, 0.5), 0.1, 0};
  const FoldBudget budget = Simulator(scene, Catalog()).budget().folds[1];
  CHECK(budget.pieces == 64);
  CHECK(budget.elements == Approx(1.0 / 64));
}

TEST_CASE("excess loss grows with the stages of a tree, and with the plates of a stack") {
  Scene scene = flawless(kCombinerTree);  // 12 x 8 pieces of 13
  scene.combiner_tree.excess_loss = scene.splitter_stack.excess_loss = 0.1;
  for (const Piece& piece : Optics::of_fold(scene, 0).pieces)
    CHECK(piece.gain == Approx(std::pow(0.45, 7)));
  scene.combiner_tree = {0, 0, 0};
  for (const Piece& piece : Optics::of_fold(scene, 0).pieces) CHECK(piece.gain == Approx(1.0 / 96));

  scene.architecture = kSplitterStack;
  const Optics stack = Optics::of_fold(scene, 0);
  CHECK(stack.pieces.front().gain == Approx(std::pow(0.9, 1 + 1) / 96));
  CHECK(stack.pieces.back().gain == Approx(std::pow(0.9, 12 + 8) / 96));
}

TEST_CASE("lenses that share an aperture lose a factor of their number") {
  Scene scene = flawless(kLenses);
  scene.lenses.share_aperture = true;
  CHECK(Simulator(scene, Catalog()).budget().folds[0].elements == Approx(1.0 / 96));
}

TEST_CASE("vignetting grows as the square of a piece's distance, and seams hide their area") {
  Scene scene = flawless(kMirrors);
  scene.sensor.width = scene.sensor.height = 100;
  scene.moduli = {20};
  scene.mirrors.vignetting = 0.5;
  scene.mirrors.seam_px = 2;
  const Optics optics = Optics::of_fold(scene, 0);
  CHECK(optics.pieces[2 * 5 + 2].gain == 1);
  CHECK(optics.pieces[0].gain == Approx(1 - 0.5 * 0.8 * 0.8));
  CHECK(Simulator(scene, Catalog()).budget().folds[0].edges == Approx(0.9 * 0.9));
}

TEST_CASE("a mirror moves, dims and blurs its own stars by its own errors") {
  Scene scene = small_scene(kMirrors);
  scene.mirrors = {0.9, 0.3, 0.05, 0.5, 0, 0};
  scene.optics.blur_px = 0.7;
  scene.moduli = {31};
  const Optics optics = Optics::of_fold(scene, 0);
  const Piece& piece = optics.pieces[2 * 5 + 3];
  Image<double> plane(31, 31);
  optics.add_sources(std::vector<Source>{{{3 * 31 + 15.2, 2 * 31 + 14.6}, {}, 1}}, 1, plane);
  CHECK(total(plane) == Approx(piece.gain));
  CHECK(spread(plane).mean == Approx(15.2 + piece.shift.x).margin(1e-3));
  CHECK(spread(plane, true).mean == Approx(14.6 + piece.shift.y).margin(1e-3));
  CHECK(spread(plane).variance == Approx(piece.blur_px * piece.blur_px + 1.0 / 12).margin(1e-3));
}

TEST_CASE("the pieces' errors have their stated size, and follow the instrument seed alone") {
  Scene scene;
  scene.architecture = kLenses;
  scene.lenses = {{0.5, 0.3, 0.05, 0.2, 0, 0}};
  const Optics optics = Optics::of_fold(scene, 0);
  std::vector<double> shifts;
  std::vector<double> gains;
  std::vector<double> defocus;
  for (const Piece& piece : optics.pieces) {
    shifts.push_back(piece.shift.y);
    gains.push_back(piece.gain / 0.5);
    defocus.push_back(piece.blur_px * piece.blur_px - 0.25);
  }
  CHECK(std::sqrt(moments(shifts).variance) == Approx(0.3).epsilon(0.1));
  CHECK(std::sqrt(moments(gains).variance) == Approx(0.05).epsilon(0.1));
  CHECK(std::sqrt(moments(defocus).mean) == Approx(0.2).epsilon(0.1));

  scene.seed = 2;
  CHECK(Optics::of_fold(scene, 0).pieces[0].gain == optics.pieces[0].gain);
  CHECK(Optics::of_fold(scene, 1).pieces[0].gain != optics.pieces[0].gain);
  scene.instrument_seed = 2;
  CHECK(Optics::of_fold(scene, 0).pieces[0].gain != optics.pieces[0].gain);
}

TEST_CASE("smear draws a star out along its path, and a sequence moves it there") {
  Scene scene = dark_and_noiseless();
  scene.optics.blur_px = 0.7;
  const double px_per_deg = scene.camera().focal_px * kRadPerDeg;
  scene.slew = {
      .rate_deg_s = {0, 12 / px_per_deg, 0}, .exposure_s = 1, .period_s = 0.5, .sequence = true};
  const Simulator simulator(scene, star_at(scene, {74.5, 49.5}));
  const Image<double> image = simulator.frame(0, {.image = true}).image;
  CHECK(total(image) == Approx(kStarE));
  CHECK(spread(image).variance - spread(image, true).variance == Approx(144.0 / 12).epsilon(0.01));
  // Turning about +y swings the boresight towards +x, so stars drift the other way.
  CHECK(simulator.frame(3).stars.at(0).x == Approx(74.5 - 18).margin(0.01));
}

TEST_CASE("the sky has the standard scene's statistics") {
  Scene scene = small_scene();
  scene.pointing.reset();
  const Catalog catalog = builtin_catalog();
  const Simulator simulator(scene, real_sky());
  std::vector<double> errors;
  std::vector<double> axes;
  double faint = 0;
  double brighter_than_11 = 0;
  for (int trial = 0; trial < 300; ++trial) {
    const Frame frame = simulator.frame(trial);
    const Rotation r = to_rotation(frame.attitude);
    axes.insert(axes.end(), {r.x.z, r.y.z, r.z.z});
    for (const TrueStar& star : frame.stars) {
      const double mag = -2.5 * std::log10(star.flux_e / 3e6);
      if (star.catalog_id) errors.push_back(mag - catalog[*star.catalog_id].mag);
      faint += star.catalog_id ? 0 : 1;
      brighter_than_11 += !star.catalog_id && mag < 11 ? 1 : 0;
    }
  }
  const auto catalogued = static_cast<double>(errors.size());
  CHECK(moments(errors).mean == Approx(0).margin(0.005));
  CHECK(std::sqrt(moments(errors).variance) == Approx(0.15).epsilon(0.02));
  CHECK(1 + faint / catalogued == Approx(std::pow(10, 0.4 * (12.5 - 9.7))).epsilon(0.01));
  CHECK(1 + brighter_than_11 / catalogued == Approx(std::pow(10, 0.4 * (11 - 9.7))).epsilon(0.02));
  // Under uniform rotations, a component of any axis is uniform from -1 to 1.
  const auto near_zero = std::ranges::count_if(axes, [](double z) { return std::abs(z) < 0.5; });
  CHECK(moments(axes).mean == Approx(0).margin(0.07));
  CHECK(near_zero == Approx(450).margin(50));
}

TEST_CASE("a made-up sky keeps the stars' brightness and none of their places") {
  Scene scene = small_scene();
  scene.sky.faint_to_mag = scene.sky.faint_from_mag;
  const Frame real = Simulator(scene, real_sky()).frame(0);
  scene.sky.made_up = true;
  const Frame made_up = Simulator(scene, real_sky()).frame(0);
  REQUIRE(made_up.stars.size() == real.stars.size());
  for (std::size_t i = 0; i < real.stars.size(); ++i) {
    CHECK(made_up.stars[i].flux_e == real.stars[i].flux_e);
    CHECK(made_up.stars[i].x != real.stars[i].x);
    CHECK_FALSE(made_up.stars[i].catalog_id);
  }
  scene.sky.false_stars = 3;
  CHECK(Simulator(scene, real_sky()).frame(0).stars.size() == real.stars.size() + 3);
}

}  // namespace starfold::model::test
