// Takes the folder of the files that the release stored, and writes under the working folder.
#include <starfold/io/catalog_file.hpp>
#include <starfold/io/file.hpp>
#include <starfold/io/fold_file.hpp>
#include <starfold/io/image_file.hpp>
#include <starfold/io/picture.hpp>
#include <starfold/io/provenance.hpp>
#include <starfold/io/settings_file.hpp>
#include <starfold/io/signal_file.hpp>
#include <starfold/io/sketch_file.hpp>
#include <starfold/io/wcs_file.hpp>

#include "check.hpp"

using namespace starfold;
using namespace starfold::io;

namespace {

bool file_has(const std::string& path, std::string_view text) {
  return read_file(path).find(text) != std::string::npos;
}

void files(const std::string& stored) {
  static_assert(kMaxFileBytes >= std::size_t{1} << 32);
  write_file("out/a.toml", "[sensor]\nwidth = 640\n");
  CHECK(read_file("out/a.toml").size() == 21);
  CHECK_REFUSED(read_file("out/a.toml", 20));
  check_overwrite("out/a.toml", true);
  CHECK_REFUSED(check_overwrite("out/a.toml", false));
  CHECK_REFUSED(check_distinct("out/a.toml", "out/../out/a.toml"));
  const Settings settings = read_settings("out/a.toml");
  CHECK(settings.at(0).key == "sensor.width" && settings[0].value.integer() == 640);
  CHECK(!read_settings(stored + "/scene.toml").empty());
}

void folds(const std::string& stored) {
  const Provenance provenance{1U, {{"moduli", 2}}};
  CHECK(counts_up(*provenance.seed, provenance.settings.at(0).value.integer()));
  const FoldSet set = read_folds(stored + "/folds.fits");
  CHECK(set.image_width == 800 && set.measurements() == 1637);
  write_folds("out/folds.fits", set);
  CHECK(std::get<FoldSet>(read_folds_or_image("out/folds.fits")).folds == set.folds);
  write_folds("out/folds.fits", set, provenance);
  CHECK(file_has("out/folds.fits", "moduli = 2"));
}

void images(const std::string&) {
  const ImageFile given{Image<double>(1, 1), 2., 3};
  CHECK(counts_up(given.pixels.size(), *given.fov_deg, given.blanks));
  Image<double> image(40, 30, 7);
  image(3, 4) = 0.25;
  write_fits_image("out/image.fits", image);
  CHECK(read_image("out/image.fits").pixels == image);
  write_fits_image("out/image.fits", image, 12.5, Provenance{});
  const std::variant<FoldSet, ImageFile> either = read_folds_or_image("out/image.fits");
  CHECK(std::get<1>(either).fov_deg == 12.5);

  CHECK(are_numbered(Mark::Kind::kTrue, Mark::Kind::kDetected, Mark::Kind::kIdentified));
  CHECK(are_numbered(Shading::kSky, Shading::kDifference));
  const Mark mark{1., 2., Mark::Kind::kTrue, "label"};
  CHECK(counts_up(mark.x, mark.y) && mark.kind == Mark::Kind::kTrue && mark.label == "label");
  write_marked_png("out/marked.png", image, {mark});
  CHECK(read_image("out/marked.png").pixels.width() >= 40);

  const Camera camera = Camera::from_fov(40, 30, 10);
  write_wcs("out/frame.wcs", camera, Quaternion{});
  CHECK(file_has("out/frame.wcs", "RA---TAN") && !file_has("out/frame.wcs", "-SIP"));
  write_wcs("out/frame.wcs", camera, Quaternion{}, true, 0.01);
  CHECK(file_has("out/frame.wcs", "RA---TAN-SIP"));
}

void catalogs(const std::string& stored) {
  CHECK(are_numbered(AngleUnit::kDegrees, AngleUnit::kHours, AngleUnit::kRadians));
  CHECK(are_numbered(Equinox::kJ2000, Equinox::kB1950));
  CHECK(name_of(AngleUnit::kHours) == "hours" && name_of(Equinox::kB1950) == "B1950");
  const CatalogOptions o{1., AngleUnit::kHours, Equinox::kB1950, 2., {"dec"}};
  CHECK(counts_up(o.epoch_yr, *o.file_epoch_yr, o.columns.at(0).size()));
  CHECK(o.units == AngleUnit::kHours && o.equinox == Equinox::kB1950);
  const CatalogFile f{{Star{}},        2,  "csv",     {"pmra"}, AngleUnit::kHours,
                      Equinox::kB1950, 5., {"beware"}};
  CHECK(counts_up(f.stars.size(), f.skipped, f.format.size(), f.columns.at(0).size(),
                  f.file_epoch_yr, f.warnings.at(0).size()));
  CHECK(f.units == AngleUnit::kHours && f.equinox == Equinox::kB1950);

  const CatalogOptions known{.units = AngleUnit::kDegrees, .equinox = Equinox::kJ2000};
  CHECK(near(read_catalog(stored + "/stars.csv", known).stars.at(0).ra_deg, 101.28717));
  Catalog stars = builtin_catalog();
  stars.resize(300);
  write_catalog("out/stars.csv", stars);
  CHECK(read_catalog("out/stars.csv").stars.size() == 300);
  Catalog moving{{10, 0, 1, 0, 3600}};
  move_to_epoch(moving, 2000, 2010);
  CHECK(near(moving[0].dec_deg, 0.01, 1e-6));
  write_catalog("out/stars.csv", moving, 2010);
  CHECK(file_has("out/stars.csv", "epoch"));
}

void sketches(const std::string& stored) {
  const Signal given{{1}, {2.}};
  CHECK(counts_up(given.shape.at(0), given.values.at(0)));
  write_npy("out/signal.npy", read_signal(stored + "/signal.csv"));
  const Signal signal = read_signal("out/signal.npy");
  CHECK(signal.shape == std::vector<std::size_t>{16, 24});
  const Sketch sketch = read_sketch(stored + "/k2.fits");
  write_sketch("out/sketch.fits", encode_sketch(sketch.spec, signal.values));
  CHECK(read_sketch("out/sketch.fits").measurements == sketch.measurements);
}

}  // namespace

int main(int count, char** arguments) {
  if (count != 2) return 2;
  make_directory("out");
  for (const auto part : {files, folds, images, catalogs, sketches}) part(arguments[1]);
  return failures != 0;
}
