#include "starfold/core/camera.hpp"

#include <catch2/catch.hpp>

#include "starfold/core/error.hpp"

using namespace starfold;
using Catch::Contains;

namespace {

LensTerms awkward(Projection projection) {
  return {projection, 1.04, 0.01, {0.05, -0.03}, {-0.08, 0.01, 0, 0}, {0.002, -0.001}};
}

}  // namespace

TEST_CASE("every lens keeps the camera frame's rule, and its rays land where they came from") {
  LensTerms terms = awkward(GENERATE(Projection::kPinhole, Projection::kEquidistant,
                                     Projection::kEquisolid, Projection::kStereographic));
  terms.mirrored = GENERATE(false, true);
  const Camera camera = Camera::through(Lens(terms), 1000, 700, 70);
  CHECK(camera.fov_deg() == Approx(70));
  CHECK(camera.project({0, 0, 1}).x == Approx(499.5));
  CHECK(camera.project({0, 0, 1}).y == Approx(349.5));
  const Pixel along = camera.project({1e-5, 0, 1});
  CHECK(std::abs(along.y - 349.5) < 1e-6);
  CHECK((along.x < 499.5) == terms.mirrored);
  for (const Pixel place : {Pixel{0, 0}, Pixel{999, 0}, Pixel{123, 699}, Pixel{500, 350}}) {
    const Pixel back = camera.project(camera.ray(place));
    CHECK(std::hypot(back.x - place.x, back.y - place.y) < 1e-7);
  }
}

TEST_CASE("each projection has its textbook radius") {
  const double t = 0.9;
  const auto [projection, radius] =
      GENERATE_COPY(table<Projection, double>({{Projection::kPinhole, std::tan(t)},
                                               {Projection::kEquidistant, t},
                                               {Projection::kEquisolid, 2 * std::sin(t / 2)},
                                               {Projection::kStereographic, 2 * std::tan(t / 2)}}));
  CHECK(Lens({.projection = projection}).image({0, 3 * std::sin(t), 3 * std::cos(t)}).y ==
        Approx(radius));
  CHECK(parse_projection(projection_name(projection)) == projection);
}

TEST_CASE("an equisolid lens sees as much sky as its sensor's area") {
  const Camera camera{800, 600, 700, Lens({.projection = Projection::kEquisolid})};
  CHECK(camera.sky_share() == Approx(800.0 * 600 / 700 / 700 / (4 * kPi)).epsilon(0.002));
}

TEST_CASE("a star past the turn of a barrel distortion is not folded back into the frame") {
  const Camera camera{800, 600, 1000, Lens({.radial = {-0.3, 0, 0, 0}})};
  CHECK_FALSE(camera.contains(camera.project({1.8, 0, 1}), 100));
  CHECK_THROWS_WITH(Camera::through(camera.lens, 800, 600, 150), Contains("turns back"));
}

TEST_CASE("an impossible camera is refused by name") {
  CHECK_THROWS_WITH(Lens({.aspect = 0}), Contains("aspect"));
  CHECK_THROWS_WITH(Lens({.axis = {5, 0}, .radial = {-0.3, 0, 0, 0}}), Contains("middle"));
  Camera camera = Camera::from_fov(800, 600, 10);
  camera.response.second = -1.5;
  CHECK_THROWS_WITH(check_camera(camera), Contains("response"));
  camera.response = {};
  camera.pieces.push_back({26, 26, 26, 26, Image<PieceError>(31, 24)});
  CHECK_NOTHROW(check_camera(camera));
  camera.pieces[0].piece_height = 52;
  CHECK_THROWS_WITH(check_camera(camera), Contains("tile"));
}
