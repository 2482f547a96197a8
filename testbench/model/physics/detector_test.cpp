#include <catch2/catch.hpp>

#include "support.hpp"

namespace starfold::model::test {
namespace {

using enum Architecture;

/// No stars, and two folds of some 10,000 buckets, for statistics.
Scene empty_scene(Architecture architecture, double background_e, double noise_e) {
  Scene scene;
  scene.architecture = architecture;
  scene.sensor.width = scene.sensor.height = 300;
  scene.moduli = {100, 101};
  scene.sky.background_e = background_e;
  scene.noise_e = noise_e;
  scene.mirrors = {};
  scene.ccd.transfer_inefficiency = 0;
  scene.cmos = {20, 0, 1.5, 0, 0, 0};
  return scene;
}

Fold first_fold(const Scene& scene, int trial = 0) {
  return Simulator(scene, Catalog()).frame(trial).folds.folds[0];
}

Moments of_buckets(const Scene& scene) { return moments(first_fold(scene).pixels()); }

double covariance(const Image<double>& a, const Image<double>& b) {
  const double product =
      std::inner_product(a.pixels().begin(), a.pixels().end(), b.pixels().begin(), 0.0);
  return product / static_cast<double>(a.size()) -
         moments(a.pixels()).mean * moments(b.pixels()).mean;
}

/// The variance that two frames have in common.
double fixed_variance(const Scene& scene) {
  return covariance(first_fold(scene, 0), first_fold(scene, 1));
}

/// A sample variance of 10,000 values is good to 1.4%.
Approx about(double variance) { return Approx(variance).epsilon(0.06); }

}  // namespace

TEST_CASE("a bucket's variance is its mean plus the read noise of each conversion") {
  Scene scene = empty_scene(kIdeal, 100, 20);
  CHECK(of_buckets(scene).mean == Approx(450).margin(1.2));
  CHECK(of_buckets(scene).variance == about(450 + 400));
  scene.exposures = 4;
  CHECK(of_buckets(scene).mean == Approx(450).margin(2));
  CHECK(of_buckets(scene).variance == about(450 + 4 * 400));
  scene.optics.plane_multiple_y = 3;
  CHECK(of_buckets(scene).variance == about(450 + 12 * 400));
}

TEST_CASE("digital has the standard sensor's noise and bias, and its folds are plain sums") {
  Scene scene;
  scene.architecture = kDigital;
  const Simulator simulator(scene, Catalog());
  const Frame frame = simulator.frame(0, {.image = true});
  CHECK(scene.adc_bits() == 16);
  CHECK(moments(frame.image.pixels()).mean == Approx(64 + 1).margin(0.012));
  CHECK(moments(frame.image.pixels()).variance == Approx(1 + 4 + 1.0 / 12).epsilon(0.007));
  CHECK(frame.folds.folds == fold(frame.image, scene.moduli).folds);
}

TEST_CASE("shot noise is independent in each fold, unless it is shared") {
  Scene scene = empty_scene(kIdeal, 100, 0);
  scene.sensor.width = scene.sensor.height = 100;  // so that both folds are the frame itself
  const auto both_folds = [&scene] {
    const FoldSet folds = Simulator(scene, Catalog()).frame(0).folds;
    return covariance(folds.folds[0], fold(folds.folds[1], 100, 100));
  };
  CHECK(both_folds() == Approx(0).margin(2));
  scene.splitter.shared_shot_noise = true;
  CHECK(both_folds() == about(100 / 4.0));
  CHECK(of_buckets(scene).variance == about(100 / 4.0));
}

TEST_CASE("dark current adds its shot noise, from each pixel that there is") {
  Scene scene = empty_scene(GENERATE(kMirrors, kCcd, kCmos), 0, 5);
  scene.detector.dark_e = 50;
  const double pixels = scene.architecture == kMirrors ? 1 : 9;
  CHECK(of_buckets(scene).mean == Approx(0).margin(1));
  CHECK(of_buckets(scene).variance == about(25 + 50 * pixels));
}

TEST_CASE("fixed patterns stay from frame to frame, and cosmic rays do not") {
  Scene scene = empty_scene(kMirrors, 0, 1);
  SECTION("offsets") {
    scene.detector.offset_error_e = 30;
    CHECK(fixed_variance(scene) == about(900));
  }
  SECTION("gains, which average out over the pixels of a charge-folded bucket") {
    scene.sky.background_e = 2000;
    scene.detector.gain_error = 0.1;
    CHECK(fixed_variance(scene) == about(900 * 900));
    scene.architecture = kCcd;
    CHECK(fixed_variance(scene) == about(9 * 100 * 100));
  }
  SECTION("hot pixels") {
    scene.detector.hot_pixel_share = 0.2;
    CHECK(of_buckets(scene).mean == Approx(0.2 * 2000).epsilon(0.1));
    CHECK(fixed_variance(scene) == Approx(of_buckets(scene).variance).epsilon(0.01));
  }
  SECTION("cosmic rays") {
    scene.detector.cosmic_rays_per_mpx = 1e5;
    CHECK(of_buckets(scene).mean == Approx(0.1 * 2000).epsilon(0.15));
    CHECK(std::abs(fixed_variance(scene)) < 0.05 * of_buckets(scene).variance);
  }
}

TEST_CASE("a CCD delays charge by its inefficiency for every transfer, and loses none") {
  Scene scene = small_scene(kCcd);
  scene.noiseless = true;
  scene.sky.background_e = 0;
  scene.moduli = {150};
  scene.ccd.transfer_inefficiency = 1e-3;
  const Frame frame = Simulator(scene, star_at(scene, {99, 39})).frame(0);
  const Fold& plane = frame.folds.folds[0];
  CHECK(total(plane) == Approx(kStarE).epsilon(1e-8));
  CHECK(spread(plane).mean == Approx(99 + 100e-3).margin(1e-3));
  CHECK(spread(plane, true).mean == Approx(39 + 40e-3).margin(1e-3));
}

TEST_CASE("CMOS integrators have kTC noise, mismatch and leakage") {
  Scene scene = empty_scene(kCmos, 0, 0);
  scene.cmos.capacitance_ff = 1000;
  scene.cmos.temperature_k = 300;
  CHECK(of_buckets(scene).variance == about(402 * 402));  // the textbook's 400 electrons at 1 pF

  scene.cmos.temperature_k = 0;
  scene.cmos.pixel_noise_e = 10;
  CHECK(of_buckets(scene).variance == about(9 * 100));

  scene.sky.background_e = 2000;
  scene.cmos.mismatch = 0.1;
  CHECK(fixed_variance(scene) == about(900 * 900));

  scene = small_scene(kCmos);
  scene.noiseless = true;
  scene.sky.background_e = 0;
  scene.cmos.leakage = 0.36;
  const Frame frame = Simulator(scene, star_at(scene, {70, 49.5})).frame(0);
  CHECK(total(frame.folds.folds[0]) == Approx(0.8 * kStarE / 2).epsilon(1e-4));
}

TEST_CASE("wells, integrators and the ADC saturate") {
  Scene scene = empty_scene(kCcd, 1e5, 0);
  CHECK(first_fold(scene)(0, 0) == 200e3);
  scene.detector.full_well_e = 1000;
  CHECK(first_fold(scene)(0, 0) == 1000);
  scene = empty_scene(kCmos, 1e5, 0);
  CHECK(first_fold(scene)(0, 0) == 187'245);  // 20 fF at 1.5 V
  scene.adc = {.bits = 10, .bias_counts = 23};
  CHECK(first_fold(scene)(0, 0) == 1000);
}

TEST_CASE("the ADC rounds to the nearest count") {
  Scene scene = empty_scene(kMirrors, 100, 50);
  scene.adc.e_per_count = 16;
  const Frame frame = Simulator(scene, Catalog()).frame(0);
  Fold error = frame.folds.folds[0];
  for (std::size_t i = 0; i < error.size(); ++i)
    error.pixels()[i] -= frame.reference.folds[0].pixels()[i];
  CHECK(moments(frame.folds.folds[0].pixels()).mean == Approx(450.0 / 16).margin(0.15));
  CHECK(moments(error.pixels()).mean == Approx(0).margin(0.012));
  CHECK(moments(error.pixels()).variance == about(1.0 / 12));
  CHECK(frame.folds.zero_point == Approx(1.5e6 / 16));
}

TEST_CASE("the ADC's bias clears the noise, and leaves half of its range") {
  const auto bias = [](double noise_e, int bits) {
    Scene scene = empty_scene(kMirrors, 0, noise_e);
    scene.adc.bits = bits;
    const Frame frame = Simulator(scene, Catalog()).frame(0, {.planes = true});
    return frame.planes[0].exposures[0](0, 0) - frame.folds.folds[0](0, 0);
  };
  CHECK(bias(50, 18) == 400);
  CHECK(bias(0, 18) == 64);
  CHECK(bias(0, 12) == 4);
  CHECK(bias(50, 8) == 128);
}

TEST_CASE("the planes, summed as the RTL sums them, are delivered as the frame's folds") {
  Scene scene = small_scene(GENERATE(kIdeal, kDigital, kLenses, kCcd));
  scene.exposures = 3;
  scene.optics.plane_multiple_x = 2;
  scene.detector.dark_e = 3;
  scene.accumulator = {14, GENERATE(false, true)};
  const Simulator simulator(scene, real_sky());
  const Frame frame = simulator.frame(0, {.planes = true});
  std::vector<Fold> buckets;
  for (const Plane& plane : frame.planes) {
    CHECK(plane.exposures.size() == 3);
    for (const int index : plane.folds) {
      const int modulus = scene.moduli[index];
      Fold& sums = buckets.emplace_back(modulus, modulus);
      for (const Image<std::uint32_t>& counts : plane.exposures) {
        for (int y = 0; y < counts.height(); ++y) {
          for (int x = 0; x < counts.width(); ++x) {
            double& sum = sums(x % modulus, y % modulus);
            sum = scene.accumulator.wrap ? std::fmod(sum + counts(x, y), 16384)
                                         : std::min(sum + counts(x, y), 16383.0);
          }
        }
      }
    }
  }
  CHECK(simulator.deliver(buckets).folds == frame.folds.folds);
  CHECK(frame.folds.wrap_bits.has_value() == scene.accumulator.wrap);
}

TEST_CASE("a frame depends on its seed and trial, and not on what else is asked for") {
  Scene scene = small_scene(GENERATE(kIdeal, kDigital, kCmos));
  scene.splitter.shared_shot_noise = GENERATE(false, true);
  const Simulator simulator(scene, real_sky());
  const std::vector<Fold> folds = simulator.frame(7).folds.folds;
  CHECK(simulator.frame(7, {.image = true, .planes = true}).folds.folds == folds);
  CHECK(simulator.frame(8).folds.folds != folds);
  ++scene.seed;
  CHECK(Simulator(scene, real_sky()).frame(7).folds.folds != folds);
}

}  // namespace starfold::model::test
