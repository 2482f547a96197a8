#include "starfold/recovery/identify.hpp"

#include <algorithm>
#include <catch2/catch.hpp>
#include <cmath>

#include "starfold/core/error.hpp"
#include "starfold/model/random.hpp"
#include "starfold/recovery/methods.hpp"
#include "stars/plate.hpp"

using namespace starfold;
using namespace starfold::recovery;

namespace {

const Camera kCamera = Camera::from_fov(800, 600, 14);
constexpr Pointing kPointing{40, -20, 100};

const Catalog& catalog() {
  static const Catalog stars = builtin_catalog();
  return stars;
}

/// The brightest stars in view, with centroids off by 0.1 px.
std::vector<DetectedStar> seen_at(const Pointing& pointing, std::size_t count,
                                  std::uint64_t seed = 1, const Camera& camera = kCamera) {
  model::Random random(seed, 0, model::Purpose::kReadNoise);
  const Rotation rotation = to_rotation(to_quaternion(pointing));
  std::vector<DetectedStar> stars;
  for (std::uint32_t id = 0; stars.size() < count; ++id) {
    const Star& star = catalog()[id];
    const Vec3 v = rotation * direction(star.ra_deg, star.dec_deg);
    if (v.z <= 0 || !camera.contains(camera.project(v))) continue;
    const Pixel p = camera.project(v);
    stars.push_back({p.x + 0.1 * random.normal(), p.y + 0.1 * random.normal(),
                     1e6 * relative_flux(star.mag), id});
  }
  return stars;
}

std::vector<DetectedStar> made_up(std::size_t count, std::uint64_t seed) {
  model::Random random(seed, 0, model::Purpose::kFalseStars);
  std::vector<DetectedStar> stars(count);
  for (DetectedStar& star : stars) {
    star = {random.uniform(0, 799), random.uniform(0, 599), random.uniform(1e3, 3e4), {}};
  }
  return stars;
}

bool is_right(const Solution& solution, const Pointing& truth) {
  return solution.solved && attitude_error(solution.attitude, to_quaternion(truth)).is_right();
}

/// The squared error over the stated variance, summed over the axes.
double chi2_of(const Solution& solution, const Pointing& truth) {
  const Vec3 error =
      axis_angle_rad(to_rotation(solution.attitude) * to_rotation(to_quaternion(truth)).inverse());
  const auto& c = *solution.covariance_rad2;
  return error.x * error.x / c[0] + error.y * error.y / c[4] + error.z * error.z / c[8];
}

IdentifySettings searching(const CameraSearch& search) {
  IdentifySettings settings = IdentifySettings::uncalibrated();
  settings.search = search;
  return settings;
}

}  // namespace

TEST_CASE("stars are identified at the poles and at RA 0, among false ones") {
  const StarIdentifier identifier(kCamera, catalog());
  for (const Pointing& pointing : {Pointing{0, 90, 0}, {123, -90, 45}, {0, 0, 359.99}, kPointing}) {
    const std::vector<DetectedStar> truth = seen_at(pointing, 8);
    std::vector<DetectedStar> stars = made_up(3, 1);
    stars.insert(stars.end(), truth.begin(), truth.end());
    const Solution solution = identifier.identify(stars);
    CHECK(is_right(solution, pointing));
    CHECK(solution.zero_point == Approx(1e6));
    for (const DetectedStar& star : solution.stars) {
      const auto same = std::ranges::find(truth, star.x, &DetectedStar::x);
      CHECK(star.catalog_id == (same == truth.end() ? std::nullopt : same->catalog_id));
    }
  }
}

TEST_CASE("three stars are too few without a prior, and a stale prior does no harm") {
  const StarIdentifier identifier(kCamera, catalog());
  CHECK_THAT(identifier.identify(seen_at(kPointing, 3)).reason, Catch::Contains("only 3 stars"));
  const Solution tracked =
      identifier.identify(seen_at(kPointing, 3), Prior{to_quaternion(Pointing{40, -20.04, 100})});
  CHECK(is_right(tracked, kPointing));
  CHECK(tracked.tracked);
  const Solution searched =
      identifier.identify(seen_at(kPointing, 8), Prior{to_quaternion(Pointing{41, -20, 100})});
  CHECK(is_right(searched, kPointing));
  CHECK_FALSE(searched.tracked);
}

TEST_CASE("chance stars reach a false-match probability no more often than it says") {
  IdentifySettings settings = GENERATE(IdentifySettings{}, IdentifySettings::uncalibrated());
  settings.max_false_match_probability = 0.05;
  const StarIdentifier identifier(kCamera, catalog(), settings);
  int solved = 0;
  for (int seed = 0; seed < 60; ++seed) solved += identifier.identify(made_up(6, seed)).solved;
  CHECK(solved <= 3);
}

TEST_CASE("the identifier's covariance matches its errors") {
  const StarIdentifier identifier(kCamera, catalog());
  constexpr int kTrials = 100;
  double chi2 = 0;
  for (int seed = 0; seed < kTrials; ++seed) {
    const Pointing pointing{3.6 * seed, seed - 50.0, 0};
    const Solution solution = identifier.identify(seen_at(pointing, 12, seed));
    REQUIRE(solution.solved);
    chi2 += chi2_of(solution, pointing);
  }
  CHECK(chi2 / kTrials / 3 == Approx(1.1).margin(0.5));
}

TEST_CASE("a calibrated identifier works through any camera, and leaves it as it is") {
  const auto [terms, fov_deg] = GENERATE(
      table<LensTerms, double>({{{.aspect = 1.93, .skew = 0.02}, 19},
                                {{.axis = {0.3, -0.1}, .radial = {-0.2}, .mirrored = true}, 30},
                                {{.projection = Projection::kEquisolid}, 140}}));
  const Camera camera = Camera::through(Lens(terms), 800, 500, fov_deg);
  const Solution solution =
      StarIdentifier(camera, catalog()).identify(seen_at(kPointing, 7, 1, camera));
  REQUIRE(solution.solved);
  CHECK(chi2_of(solution, kPointing) < 20);
  CHECK(solution.mirrored == terms.mirrored);
  CHECK(solution.camera->focal_px == camera.focal_px);
}

TEST_CASE("the lens grows until it puts every star in its place") {
  const auto [terms, fov_deg] = GENERATE(table<LensTerms, double>(
      {{{.aspect = 1.04}, 14},
       {{.skew = 0.03, .mirrored = true}, 14},
       {{.aspect = 1.93}, 14},
       {{.axis = {0.25, -0.15}, .radial = {-0.1}}, 30},
       {{.projection = Projection::kEquidistant, .axis = {0.02, 0.01}}, 95}}));
  const Camera truth = Camera::through(Lens(terms), 800, 600, fov_deg);
  const Camera sheet = Camera::from_fov(800, 600, fov_deg);
  const Solution solution = StarIdentifier(sheet, catalog(), searching(CameraSearch::around(sheet)))
                                .identify(seen_at(kPointing, 25, 1, truth));
  REQUIRE(solution.solved);
  CHECK(chi2_of(solution, kPointing) < 20);
  CHECK(solution.mirrored == terms.mirrored);
  CHECK(solution.fov_deg == Approx(fov_deg).epsilon(0.02));
  for (const DetectedStar& seen : solution.stars) {
    REQUIRE(seen.catalog_id);
    const Star& star = catalog()[*seen.catalog_id];
    const Pixel place = solution.camera->project(to_rotation(solution.attitude) *
                                                 direction(star.ra_deg, star.dec_deg));
    CHECK(std::hypot(place.x - seen.x, place.y - seen.y) < 0.5);
  }
}

TEST_CASE("a calibrated camera that has changed is followed, not believed") {
  Camera truth = kCamera;
  truth.lens = Lens({.aspect = 1.003, .decentring = {0.004, 0}});
  const Solution solution =
      StarIdentifier(kCamera, catalog()).identify(seen_at(kPointing, 20, 1, truth));
  REQUIRE(solution.solved);
  CHECK(chi2_of(solution, kPointing) < 20);
  CHECK(solution.camera->lens.terms().aspect == Approx(1.003).margin(5e-4));
}

TEST_CASE("a warp that no lens has is refused by name") {
  std::vector<DetectedStar> stars = seen_at(kPointing, 50);
  for (DetectedStar& star : stars) star.x += 4 * std::sin(star.y / 60);
  const Solution solution =
      StarIdentifier(kCamera, catalog(), IdentifySettings::uncalibrated()).identify(stars);
  CHECK_THAT(solution.reason, Catch::Contains("no lens fits"));
}

TEST_CASE("a search finds the field, and the false-match probability pays for it") {
  const std::vector<DetectedStar> stars = seen_at(kPointing, 6);
  const Camera unknown = Camera::from_fov(800, 600, 50);
  const Solution found = StarIdentifier(unknown, catalog(), searching({8, 60})).identify(stars);
  CHECK(is_right(found, kPointing));
  CHECK(found.fov_deg == Approx(14).epsilon(0.002));
  const Solution narrow =
      StarIdentifier(unknown, catalog(), searching({13.5, 14.5})).identify(stars);
  CHECK(*found.false_match_probability > 5 * *narrow.false_match_probability);
  CHECK_THROWS_AS(StarIdentifier(unknown, catalog(), searching({20, 10})), InputError);
}

TEST_CASE("chance stars get through a search no more often than it says") {
  IdentifySettings settings = searching({20, 60});
  settings.max_false_match_probability = 0.05;
  const StarIdentifier identifier(kCamera, catalog(), settings);
  int matched = 0;
  for (int seed = 0; seed < 20; ++seed) {
    matched += *identifier.identify(made_up(5, seed)).false_match_probability < 0.05 ? 1 : 0;
  }
  CHECK(matched <= 2);
}

TEST_CASE("Wahba's solution is a rotation even for mirrored stars") {
  std::vector<Vec3> rays;
  std::vector<Vec3> icrs;
  for (const Pixel p : {Pixel{100, 0}, {0, 200}, {-150, -50}}) {
    rays.push_back(normalized({-p.x, p.y, 1000}));
    icrs.push_back(normalized({p.x, p.y, 1000}));
  }
  const Rotation r = solve_wahba(rays, icrs);
  CHECK(dot(r.x, cross(r.y, r.z)) == Approx(1));
}

TEST_CASE("an empty catalogue identifies nothing, and a NaN star or prior is refused") {
  const StarIdentifier identifier(kCamera, Catalog());
  const Solution solution = identifier.identify(seen_at(kPointing, 8));
  CHECK_FALSE(solution.solved);
  CHECK(solution.false_match_probability == 1);
  CHECK_THROWS_AS(identifier.identify(seen_at(kPointing, 8), Prior{{}, NAN}), InputError);
  CHECK_THROWS_AS(identifier.identify({{NAN, 0, 1, {}}}), InputError);
}

TEST_CASE("a solver made for a camera takes plain and conditioned folds of that size alone") {
  const Method method = GENERATE(Method::kGuided, Method::kAduaf);
  CHECK(parse_method(method_name(method)) == method);
  Image<double> frame(kCamera.width, kCamera.height);
  for (const DetectedStar& star : seen_at(kPointing, 8)) {
    frame(std::lround(star.x), std::lround(star.y)) = star.flux;
  }
  FoldSet folds = fold(frame, std::vector{47, 53, 59});
  const auto solver = make_solver(method, kCamera, catalog());
  CHECK(is_right(solver->solve(folds), kPointing));
  folds.conditioned = true;
  CHECK(is_right(solver->solve(folds), kPointing));
  folds.image_width = 801;
  CHECK_THROWS_AS(solver->solve(folds), InputError);
}
