#include "lens_fit.hpp"

#include <algorithm>
#include <catch2/catch.hpp>
#include <cmath>

#include "starfold/model/random.hpp"

using namespace starfold;
using namespace starfold::recovery;

namespace {

constexpr double kNoisePx = 0.1;

struct Survey {
  std::vector<Rotation> truth;
  std::vector<SightedFrame> frames;
};

/// Stars anywhere in the frame, and attitudes that start 0.1 degrees off.
Survey survey(const Camera& camera, int frames, int stars, std::uint64_t seed = 1) {
  model::Random random(seed, 0, model::Purpose::kReadNoise);
  Survey made;
  for (int f = 0; f < frames; ++f) {
    const Rotation attitude = rotation_about({random.normal(), random.normal(), random.normal()});
    made.truth.push_back(attitude);
    made.frames.push_back({rotation_about({1e-3, -1e-3, 1e-3}) * attitude, {}});
    for (int i = 0; i < stars; ++i) {
      const Pixel p{random.uniform(0, camera.width - 1), random.uniform(0, camera.height - 1)};
      made.frames.back().sightings.push_back(
          {{p.x + kNoisePx * random.normal(), p.y + kNoisePx * random.normal()},
           attitude.inverse() * camera.ray(p),
           kNoisePx});
    }
  }
  return made;
}

/// The mean squared error of the attitudes' axes, in their stated variances.
double mean_chi2(const LensFit& fit, const Survey& made) {
  double sum = 0;
  for (std::size_t f = 0; f < made.truth.size(); ++f) {
    const Vec3 error = axis_angle_rad(fit.frames[f].attitude * made.truth[f].inverse());
    const auto& c = fit.frames[f].covariance_rad2;
    sum += error.x * error.x / c[0] + error.y * error.y / c[4] + error.z * error.z / c[8];
  }
  return sum / 3 / static_cast<double>(made.truth.size());
}

double worst_gap_px(const Camera& fitted, const Camera& truth) {
  double worst = 0;
  for (const double x : {0.05, 0.3, 0.5, 0.7, 0.95}) {
    for (const double y : {0.05, 0.3, 0.5, 0.7, 0.95}) {
      const Pixel p{x * truth.width, y * truth.height};
      const Pixel q = fitted.project(truth.ray(p));
      worst = std::max(worst, std::hypot(q.x - p.x, q.y - p.y));
    }
  }
  return worst;
}

const FittedTerm& term(const LensFit& fit, std::string_view name) {
  return *std::ranges::find(fit.terms, name, &FittedTerm::name);
}

}  // namespace

TEST_CASE("the lens fit leaves a camera that is as described alone") {
  const Camera camera = Camera::from_fov(800, 600, 10);
  const Survey made = survey(camera, 60, 15);
  const LensFit fit = fit_lens(camera, made.frames);
  CHECK(fit.camera.lens.is_ideal());
  CHECK(fit.camera.focal_px == camera.focal_px);
  CHECK(fit.camera.scatter_px < 0.04);
  CHECK(mean_chi2(fit, made) == Approx(1).margin(0.3));
}

TEST_CASE("the lens fit finds every term, from a narrow field to a wide one") {
  const double fov_deg = GENERATE(2.0, 4.6, 30.0, 70.0);
  const Camera sheet = Camera::from_fov(800, 600, fov_deg);
  const double r = 500 / sheet.focal_px;
  Camera truth = sheet;
  truth.focal_px *= 1.02;
  truth.lens = Lens({.aspect = 1.003,
                     .skew = 0.002,
                     .axis = {0.08 * r, -0.05 * r},
                     .radial = {-0.03 / r / r, 0.005 / std::pow(r, 4)},
                     .decentring = {0.001 / r, -0.0005 / r}});
  const Survey made = survey(truth, 100, 20);
  const LensFit fit = fit_lens(sheet, made.frames);
  CAPTURE(fov_deg);
  CHECK(worst_gap_px(fit.camera, truth) < 0.06);
  CHECK(fit.residual_px == Approx(kNoisePx).epsilon(0.1));
  CHECK(mean_chi2(fit, made) == Approx(1).margin(0.35));
  const Estimate aspect = term(fit, "aspect").estimate;
  CHECK(std::abs(aspect.value - 1.003) < 4 * aspect.sigma);
  CHECK(aspect.sigma < 5e-4);
}

TEST_CASE("the lens fit finds a fisheye, and an optical centre at the frame's edge") {
  const LensTerms terms =
      GENERATE(LensTerms{.projection = Projection::kEquidistant},
               LensTerms{.projection = Projection::kEquisolid, .mirrored = true},
               LensTerms{.axis = {0.27, -0.15}, .radial = {-0.1}});
  const double fov_deg = terms.projection == Projection::kPinhole ? 30 : 100;
  const Camera truth = Camera::through(Lens(terms), 800, 600, fov_deg);
  const Survey made = survey(truth, 1, 80);
  const LensFit fit =
      fit_lens(Camera::through(Lens({.mirrored = terms.mirrored}), 800, 600, fov_deg), made.frames);
  CHECK(worst_gap_px(fit.camera, truth) < 0.3);
  CHECK(mean_chi2(fit, made) < 5);
  CHECK((fit.camera.lens.terms().projection == Projection::kPinhole) == (fov_deg == 30));
}

TEST_CASE("the lens fit flags false stars and a false frame, and measures the scatter") {
  const Camera sheet = Camera::from_fov(800, 800, 4.6);
  Camera truth = sheet;
  truth.focal_px *= 0.99;
  Survey made = survey(truth, 50, 12);
  for (SightedFrame& frame : made.frames) {
    frame.sightings[0].seen.x += 40;
    for (Sighting& star : frame.sightings) star.sigma_px = 0.06;
  }
  for (int i = 0; i < 12; ++i) made.frames[7].sightings[i].seen = made.frames[8].sightings[i].seen;
  const LensFit fit = fit_lens(sheet, made.frames);
  CHECK(worst_gap_px(fit.camera, truth) < 0.05);
  CHECK(fit.camera.scatter_px == Approx(0.08).margin(0.015));
  for (std::size_t f = 0; f < made.frames.size(); ++f) {
    const auto& residuals = fit.frames[f].residuals;
    CHECK(residuals[0].outlier);
    const auto flagged = std::ranges::count_if(residuals, &SightingResidual::outlier);
    CHECK((f == 7 ? flagged >= 10 : flagged <= 2));
  }
}

TEST_CASE("one frame's covariance allows for terms that its few stars leave in doubt") {
  const Camera sheet = Camera::from_fov(800, 600, 20);
  model::Random random(5, 0, model::Purpose::kFalseStars);
  constexpr int kTrials = 100;
  double chi2 = 0;
  for (int seed = 0; seed < kTrials; ++seed) {
    Camera truth = sheet;
    truth.lens = Lens({.aspect = 1 + 1e-3 * random.normal(),
                       .radial = {0.05 * random.normal()},
                       .decentring = {2e-3 * random.normal(), 2e-3 * random.normal()}});
    const Survey made = survey(truth, 1, 10, seed);
    chi2 += mean_chi2(fit_lens(sheet, made.frames, {.sigmas_known = false}), made) / kTrials;
  }
  CHECK(chi2 == Approx(1).margin(0.6));
}

TEST_CASE("the lens fit predicts a star that has no say, and survives frames without stars") {
  const Camera camera = Camera::from_fov(800, 600, 10);
  Survey made = survey(camera, 3, 8);
  made.frames[0].sightings[0].sigma_px = HUGE_VAL;
  made.frames[0].sightings[0].seen.y += 30;
  made.frames[1].sightings.clear();
  made.frames[2].sightings[0].icrs = -1 * made.frames[2].sightings[0].icrs;
  const LensFit fit = fit_lens(camera, made.frames);
  CHECK(fit.frames[0].residuals[0].miss.y == Approx(30).margin(0.5));
  CHECK(fit.frames[0].residuals[0].spread_px2[2] > 0);
  CHECK(fit.frames[1].covariance_rad2[0] > 0.1);
  CHECK(fit.frames[2].residuals[0].outlier);
  CHECK(fit_lens(camera, {}).camera.focal_px == camera.focal_px);
}

TEST_CASE("the lens fit takes two thousand frames") {
  const Camera sheet = Camera::from_fov(800, 800, 4.6);
  Camera truth = sheet;
  truth.focal_px *= 1.02;
  truth.lens = Lens({.aspect = 1.003, .axis = {0.004, 0.002}, .radial = {4.5}});
  const Survey made = survey(truth, 2000, 20);
  const LensFit fit = fit_lens(sheet, made.frames);
  CHECK(worst_gap_px(fit.camera, truth) < 0.02);
  CHECK(mean_chi2(fit, made) == Approx(1).margin(0.1));
}
