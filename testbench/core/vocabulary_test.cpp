#include <algorithm>
#include <catch2/catch.hpp>

#include "starfold/core/attitude.hpp"
#include "starfold/core/fold.hpp"
#include "starfold/core/star_index.hpp"

using namespace starfold;
using Catch::Contains;

TEST_CASE("the built-in sky is whole, and starts with Sirius") {
  const Catalog sky = builtin_catalog();
  REQUIRE(sky.size() == 258'997);
  CHECK(sky[0].ra_deg == 101.28717);
  CHECK(sky[0].dec_deg == -16.71611);
  CHECK(sky[0].mag == -1.44F);
  CHECK(sky[0].pmdec_mas_yr == -1223);
  CHECK(std::ranges::is_sorted(sky, {}, &Star::mag));
}

TEST_CASE("a cone holds the stars that a scan of the catalogue finds") {
  Catalog sky = builtin_catalog();
  sky.resize(10'000);
  const StarIndex index(sky, GENERATE(1.0, 40.0));
  for (const Vec3 centre : {direction(0, 90), direction(77, -88), direction(0, 0),
                            direction(359.5, 60), direction(180, -30)}) {
    for (const double radius_deg : {3, 25, 120}) {
      std::vector<std::uint32_t> expected;
      for (std::uint32_t id = 0; id < sky.size() && sky[id].mag <= 6; ++id) {
        const double apart = angle_rad(centre, direction(sky[id].ra_deg, sky[id].dec_deg));
        if (apart <= radius_deg * kRadPerDeg) expected.push_back(id);
      }
      std::vector<std::uint32_t> found;
      for (const IndexedStar& star : index.cone(centre, radius_deg * kRadPerDeg, 6)) {
        found.push_back(star.id);
      }
      std::ranges::sort(found);
      CHECK(found == expected);
    }
  }
}

TEST_CASE("roll is the position angle of image-up, from north through east") {
  const Vec3 north = direction(40, 11);
  const Vec3 east = direction(41, 10);
  const Rotation level = to_rotation(to_quaternion(Pointing{40, 10, 0}));
  CHECK((level * north).y < -0.017);
  CHECK((level * east).x < -0.017);
  CHECK((to_rotation(to_quaternion(Pointing{40, 10, 90})) * east).y < -0.017);
}

TEST_CASE("an attitude's error has the boresight and the roll apart, at a pole too") {
  const Quaternion pole = to_quaternion(Pointing{10, 90, 30});
  CHECK(attitude_error(to_quaternion(Pointing{50, 90, 70}), pole).is_right());
  const AttitudeError error = attitude_error(to_quaternion(Pointing{10, 89.99, 30.6}), pole);
  CHECK(error.boresight_arcsec == Approx(36));
  CHECK(error.roll_deg == Approx(0.6));
  CHECK_FALSE(error.is_right());
}

TEST_CASE("moduli that cannot be decoded are refused with the cause and a fix") {
  CHECK(is_decodable(std::vector{26, 31}, 806, 10));
  CHECK_FALSE(is_decodable(std::vector{26, 31}, 10, 807));
  CHECK_FALSE(is_decodable(std::vector{26, 39}, 800, 800));
  CHECK_NOTHROW(check_decodable(std::vector{26, 31}, 806, 10));
  CHECK_THROWS_WITH(check_decodable(std::vector{26, 31}, 10, 807), Contains("such as 29,30"));
  CHECK_THROWS_WITH(check_decodable(std::vector{26, 39}, 800, 800), Contains("factor 13"));
  CHECK_THROWS_WITH(check_moduli(std::vector{1, 900}), Contains("too small"));
}
