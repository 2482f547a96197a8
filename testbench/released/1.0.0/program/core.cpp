#include <starfold/core/attitude.hpp>
#include <starfold/core/camera.hpp>
#include <starfold/core/catalog.hpp>
#include <starfold/core/crt.hpp>
#include <starfold/core/error.hpp>
#include <starfold/core/fold.hpp>
#include <starfold/core/image.hpp>
#include <starfold/core/limits.hpp>
#include <starfold/core/settings.hpp>
#include <starfold/core/sketch.hpp>
#include <starfold/core/sketch_hashes.hpp>
#include <starfold/core/star_index.hpp>
#include <starfold/core/vec3.hpp>
#include <starfold/core/version.hpp>

#include "check.hpp"

using namespace starfold;

namespace {

void vectors() {
  const Vec3 v{1., 2., 3.};
  CHECK(counts_up(v.x, v.y, v.z) && norm(Vec3{}) == 0);
  static_assert(dot(cross({1, 0, 0}, {0, 1, 0}), 2 * Vec3{0, 0, 1} + Vec3{} - Vec3{0, 0, 1}) == 1);
  static_assert(kPi > 3.14159 && kRadPerDeg == kPi / 180 && kRadPerArcsec == kRadPerDeg / 3600);
  CHECK(near(norm(normalized(v)), 1));
  CHECK(near(angle_rad(direction(10, 0), direction(40, 0)), kPi / 6));
}

void attitudes() {
  const Quaternion q{1., 2., 3., 4.};
  CHECK(counts_up(q.w, q.x, q.y, q.z) && Quaternion{}.w == 1);
  const Rotation rows{{1, 0, 0}, {2, 0, 0}, {3, 0, 0}};
  CHECK(counts_up(rows.x.x, rows.y.x, rows.z.x));
  static_assert((Rotation{}.inverse() * Rotation{} * Vec3{1, 2, 3}).z == 3);
  const Pointing angles{1., 2., 3.};
  CHECK(counts_up(angles.ra_deg, angles.dec_deg, angles.roll_deg));
  const AttitudeError error{1., 2.};
  CHECK(counts_up(error.boresight_arcsec, error.roll_deg) && !error.is_right());

  const Quaternion attitude = to_quaternion(Pointing{83, -5, 30});
  const Rotation rotation = to_rotation(attitude);
  CHECK(near((rotation * direction(83, -5)).z, 1));
  CHECK(near(to_pointing(to_quaternion(rotation)).roll_deg, 30));
  CHECK(near(axis_angle_rad(rotation_about({0, 0.5, 0})).y, 0.5));
  CHECK(near(attitude_error(to_quaternion(Pointing{83, -4, 30}), attitude).boresight_arcsec, 3600,
             1e-3));
  CHECK_REFUSED(to_quaternion(Pointing{0, 91, 0}));
}

void cameras() {
  const Pixel pixel{1., 2.};
  CHECK(counts_up(pixel.x, pixel.y));
  const Camera given{1, 2, 3.};
  CHECK(counts_up(given.width, given.height, given.focal_px));

  const Camera camera = Camera::from_fov(200, 200, 90);
  CHECK(near(camera.focal_px, 100) && near(camera.fov_deg(), 90) && camera.centre().x == 99.5);
  CHECK(near(camera.half_diagonal_rad(), std::atan(std::sqrt(2))));
  CHECK(near(camera.sky_share(), 1.0 / 6));
  CHECK(near(camera.project({1, 0, 2}).x, 149.5) && near(camera.project(camera.ray(pixel)).y, 2));
  CHECK(!camera.contains({-1, 0}) && camera.contains({-1, 0}, 1));
  CHECK(near(lens_fov_deg(1000, 5, 10), 90));
  CHECK_REFUSED(check_fov(180));
}

void stars() {
  const Star star{1., 2., 3.F, 4.F, 5.F};
  CHECK(counts_up(star.ra_deg, star.dec_deg, star.mag, star.pmra_mas_yr, star.pmdec_mas_yr));
  CHECK(std::isnan(Star{1, 2, 3}.pmra_mas_yr) && near(relative_flux(5), 0.01));
  const IndexedStar indexed{1.F, 2.F, 3.F, 4.F, 5U};
  CHECK(counts_up(indexed.x, indexed.y, indexed.z, indexed.mag, indexed.id));
  CHECK(indexed.direction().z == 3);

  const Catalog sky = builtin_catalog();
  const std::vector<Star>& list = sky;
  const Vec3 sirius = direction(101.287, -16.716);
  CHECK(list.size() >= 258'997 &&
        angle_rad(direction(sky[0].ra_deg, sky[0].dec_deg), sirius) < 1e-4);
  const StarIndex index(std::span<const Star>(sky).first(1000));
  CHECK(index.stars().size() == 1000 && index.cone(sirius, kPi).size() == 1000);
  CHECK(index.cone(sirius, 0.2, 0.F).size() == 1 && index.cone(sirius, 1e-3).at(0).id == 0);
  const StarIndex coarse(index.stars(), 30);
  CHECK(coarse.cells() == StarIndex(list, 30).cells() && coarse.cells() < index.cells());
  CHECK(coarse.brightest_of_each_cell(1).size() == coarse.cells());
}

void remainders() {
  static_assert(residue(-1, 26) == 25 && residue<std::int64_t>(27, 26) == 1);
  CHECK(modular_inverse(26, 31) == 6);
  const Crt crt(std::vector{26, 31});
  CHECK(crt.product() == 806 && crt.decode(std::vector{700 % 26, 700 % 31}) == 700);
  CHECK_REFUSED(Crt(std::vector{4, 6}));
}

void messages() {
  CHECK(to_text("a") == "a" && to_text(7) == "7" && to_text(0.5) == "0.5");
  CHECK(concat("a", 1, std::string("b"), 2.5) == "a1b2.5");
  CHECK(joined(std::vector{1, 2}) == "1, 2" && joined(std::vector{1, 2}, "x") == "1x2");
  const InputError error("row ", 3);
  CHECK(std::string(static_cast<const std::runtime_error&>(error).what()) == "row 3");
  CHECK(version().starts_with("1."));
  static_assert(limits::kImageSide >= 32768 && limits::kImagePixels >= 1U << 28 &&
                limits::kFolds >= 16 && limits::kCatalogRows >= 20'000'000 &&
                limits::kSketchBytes >= 1U << 30);
}

void folds() {
  Image<double> image(6, 5, 1.5);
  image(5, 4) = 11.5;
  image.pixels()[0] = 1.5;
  const Image<int> whole = image.cast<int>();
  CHECK(whole.width() == 6 && whole.height() == 5 && whole.size() == 30);
  CHECK(whole(5, 4) == 11 && whole.pixels()[29] == 11 && Image<int>().size() == 0);
  CHECK(whole == image.cast<int>() && whole != Image<int>(6, 5));
  CHECK_REFUSED(check_image_size(0, 1));

  Fold sums(2, 3);
  fold_into(sums, whole);
  CHECK(sums(1, 1) == 16 && fold(image, 2, 3)(1, 1) == 19);
  static_assert(coverage(5, 3, 1) == 2 && coverage(5, 3, 2) == 1);
  const FoldSet set = fold(image, std::vector{2, 3});
  CHECK(set.measurements() == 13 && near(without_pedestal(set).at(1)(2, 1), 10, 1));
  CHECK(is_decodable(set) && !is_decodable(std::vector{2, 3}, 7, 5));
  check_decodable(set);
  check_folds(set);
  CHECK_REFUSED(check_decodable(std::vector{2, 4}, 4, 4));
  CHECK_REFUSED(check_moduli(std::vector{1}));
  CHECK_REFUSED(check_folds(FoldSet{}));

  const FoldSet given{1, 2, {sums, sums, sums}, 4., 5., 6., 7, true};
  CHECK(counts_up(given.image_width, given.image_height, given.folds.size(), *given.fov_deg,
                  *given.psf_sigma_px, *given.zero_point, *given.wrap_bits));
  CHECK(given.conditioned && !set.conditioned && !set.fov_deg);
}

void settings() {
  using Kind = SettingValue::Kind;
  CHECK(are_numbered(Kind::kBoolean, Kind::kInteger, Kind::kNumber, Kind::kText, Kind::kList));
  const std::vector<SettingValue> values{true, std::int64_t{2}, 3, 4.5, std::string("a"), "b"};
  CHECK(values[0].boolean() && values[1].integer() == 2 && values[2].kind() == Kind::kInteger);
  CHECK(values[3].number() == 4.5 && values[4].text() == "a" && values[5].text() == "b");
  CHECK(SettingValue(values).elements().size() == 6 && SettingValue().elements().empty());
  CHECK(SettingValue::parse("26,31").to_string() == "26,31");
  CHECK_REFUSED(values[4].number());

  const Settings list{Setting{"key", 2, "file:1"}, {"other", true}};
  CHECK(list[0].key == "key" && list[0].value.integer() == 2 && list[0].origin == "file:1");
  CHECK(did_you_mean("widht", std::vector<std::string>{"width"}) == "; did you mean \"width\"?");
}

// A user's own operator: every value goes into the one row.
struct Total : SketchOperator {
  std::size_t rows() const override { return 1; }
  void column(std::size_t, std::vector<Spike>& entries) const override { entries = {{0, 1}}; }
  std::vector<double> measure(std::span<const double> signal) const override {
    return SketchOperator::measure(signal);
  }
};

void sketches() {
  CHECK(are_numbered(Scheme::kCellsCrt, Scheme::kCellsRs, Scheme::kCountSketch, Scheme::kChaining,
                     Scheme::kK2, Scheme::kHybrid, Scheme::kExpander, Scheme::kGaussian));
  CHECK(scheme_names().at(4) == scheme_name(Scheme::kK2) && parse_scheme("k2") == Scheme::kK2);
  const Spike spike{1, 2.};
  CHECK(counts_up(spike.index, spike.value) && spike == Spike{1, 2});
  const SketchSpec given{{Scheme::kChaining, {1}, 2, 3, 4, 5., 6}, 7, 8, 9, 10};
  CHECK(given.scheme == Scheme::kChaining);
  CHECK(counts_up(given.shape.at(0), given.sparsity, given.seed, given.object_size, given.threshold,
                  given.dct_block, given.layers, given.buckets, given.dense_rows, given.cell_size));

  const SketchRequest request{.scheme = Scheme::kGaussian, .shape = {4, 25}, .sparsity = 2};
  CHECK(request.width() == 25 && request.height() == 4 && request.length() == 100);
  CHECK(request.blocks() == 1 && request.block_length() == 100 && !request.has_cells());
  const SketchSpec spec = plan_sketch(request);
  CHECK(request == static_cast<const SketchRequest&>(spec) && spec != plan_sketch(request, 30));
  CHECK(measurement_count(spec) == recommended_rows(request));

  const std::vector<Spike> spikes{{7, 3}};
  const std::vector<double> signal = signal_from(spec, spikes);
  const Sketch sketch = encode_sketch(spec, signal);
  const std::unique_ptr<SketchOperator> matrix = make_operator(sketch.spec);
  CHECK(signal.at(7) == 3 &&
        Sketch{spec, matrix->measure(signal)}.measurements == sketch.measurements);
  std::vector<Spike> entries;
  matrix->column(7, entries);
  std::vector<double> sums(matrix->rows());
  matrix->accumulate(spikes, 2, sums);
  CHECK(near(sums[0], 6 * entries.at(0).value) && near(sums[0], 2 * sketch.measurements[0], 1e-5));
  CHECK(Total().measure(signal) == std::vector{3.0});
}

void hashes() {
  const CellHash cell{1, 2, 3, 4, 5, 6, 7, 8, 9, true, 10, {11}};
  CHECK(counts_up(cell.cell_width, cell.cell_height, cell.shift_x, cell.shift_y, cell.cells_across,
                  cell.cells_down, cell.prime, cell.multiplier, cell.offset, cell.digits,
                  cell.alphabets.at(0)));
  CHECK(cell.reed_solomon && cell.hashed(2) == 4);
  const CountSketchHash count{1, {{2, 3, 4}}};
  CHECK(counts_up(count.buckets, count.coefficients.at(0)[0]) && count.hashed(0, 10) == 432);
  static_assert(CellHash::kMaxDigits == 3 && CountSketchHash::kPrime == 0x7FFFFFFF &&
                CountSketchHash::kSignBit == 30);

  const SketchSpec cells = plan_sketch({Scheme::kCellsRs, {64, 64}, 2, 1, 2, 5});
  const SketchSpec counts = plan_sketch({Scheme::kCountSketch, {4096}, 2});
  CHECK(cell_hash(cells).reed_solomon && count_sketch_hash(counts).buckets == counts.buckets);
  CHECK_REFUSED(cell_hash(counts));
}

}  // namespace

int main() {
  for (const auto part : {vectors, attitudes, cameras, stars, remainders, messages, folds, settings,
                          sketches, hashes}) {
    part();
  }
  return failures != 0;
}
