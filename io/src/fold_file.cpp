#include "starfold/io/fold_file.hpp"

#include "fits/writer.hpp"
#include "fold_fits.hpp"
#include "parse_file.hpp"
#include "starfold/core/error.hpp"
#include "starfold/core/limits.hpp"
#include "starfold/io/date.hpp"

namespace starfold::io {
namespace {

constexpr int kFoldVersion = 1;
constexpr int kMaxWrapBits = 52;  // a double holds such a bucket exactly

std::int64_t image_side(const FitsReader& fits, const std::string& key) {
  const auto side = fits.integer(key);
  if (!side) throw InputError("the key ", key, " is missing; a fold file gives the frame's size");
  return *side;
}

// FITS has no end mark, so a file that is cut between two extensions is otherwise sound.
void check_fold_count(std::int64_t stated, std::int64_t found) {
  if (stated == found) return;
  throw InputError(
      "NFOLDS is ", stated, ", but the file holds ", found,
      found < stated ? "; is it cut off? If a fold was removed" : ". If a fold was added",
      " on purpose, set NFOLDS to ", found, " or delete that key");
}

/// The keys NAMEX, NAMEY and NAMEZ.
std::optional<Vec3> vector_of(const FitsReader& fits, const std::string& name) {
  const auto x = fits.number(name + "X");
  const auto y = fits.number(name + "Y");
  const auto z = fits.number(name + "Z");
  if (x && y && z) return Vec3{*x, *y, *z};
  if (!x && !y && !z) return std::nullopt;
  throw InputError("give all of ", name, "X, ", name, "Y and ", name, "Z, or none");
}

void set_vector(FitsWriter& fits, const std::string& name, Vec3 v, const std::string& meaning) {
  fits.set_number(name + "X", v.x, meaning);
  fits.set_number(name + "Y", v.y, "");
  fits.set_number(name + "Z", v.z, "");
}

std::optional<Vec3> velocity_of(const FitsReader& fits) {
  if (const auto stated = vector_of(fits, "BARYV")) return stated;
  const auto date = fits.text("DATE-OBS");
  try {
    return date ? std::optional(earth_velocity_km_s(*date)) : std::nullopt;
  } catch (const InputError&) {
    return std::nullopt;  // other programs write this key in forms of their own
  }
}

}  // namespace

bool is_fold_file(const FitsReader& fits) { return fits.text("FOLDVER").has_value(); }

FoldSet parse_folds(FitsReader& fits) {
  const auto version = fits.integer("FOLDVER");
  if (!version) {
    throw InputError("not a fold file, since it has no FOLDVER key; make one with starfold fold");
  }
  check_version("FOLDVER", *version, kFoldVersion);
  const std::int64_t width = image_side(fits, "IMGW");
  const std::int64_t height = image_side(fits, "IMGH");
  check_frame_size(width, height);

  FoldSet set;
  set.image_width = static_cast<int>(width);
  set.image_height = static_cast<int>(height);
  set.fov_deg = fits.number("FOV");
  set.psf_sigma_px = fits.number("PSFSIGMA");
  set.zero_point = fits.number("ZEROPT");
  set.conditioned = fits.flag("CONDITND").value_or(false);
  set.velocity_km_s = velocity_of(fits);
  set.turn_deg = vector_of(fits, "TURN");
  if (const auto bits = fits.integer("WRAPBITS")) {
    if (*bits < 1 || *bits > kMaxWrapBits) {
      throw InputError("WRAPBITS is ", *bits, "; give 1 to ", kMaxWrapBits, " or leave it out");
    }
    set.wrap_bits = static_cast<int>(*bits);
  }
  const auto stated_folds = fits.integer("NFOLDS");

  while (fits.next()) {
    if (fits.name() != "FOLD") continue;
    const auto shape = fits.shape();
    if (shape.size() != 2) {
      throw InputError("fold ", set.folds.size(), " has ", shape.size(), " axes; give it two");
    }
    check_frame_size(shape[0], shape[1]);
    if (set.folds.size() == limits::kFolds ||
        set.measurements() + shape[0] * shape[1] > limits::kImagePixels) {
      throw InputError("the file is past the limit of ", limits::kFolds, " folds and ",
                       limits::kImagePixels, " buckets");
    }
    fits.check_complete();
    fits.read(set.folds.emplace_back(shape[0], shape[1]).pixels());
  }
  if (set.folds.empty()) throw InputError("there is no extension named FOLD; is the file cut off?");
  if (stated_folds) check_fold_count(*stated_folds, std::ssize(set.folds));
  check_folds(set);
  return set;
}

FoldSet read_folds(const std::string& path) {
  return parse_file(path, [](std::string bytes) {
    FitsReader fits(std::move(bytes));
    return parse_folds(fits);
  });
}

void write_folds(const std::string& path, const FoldSet& folds, const Provenance& provenance) {
  check_folds(folds);
  FitsWriter fits;
  fits.add_image();
  fits.set_integer("FOLDVER", kFoldVersion, "version of the fold file format");
  fits.set_integer("IMGW", folds.image_width, "[pixel] width of the frame");
  fits.set_integer("IMGH", folds.image_height, "[pixel] height of the frame");
  fits.set_integer("NFOLDS", std::ssize(folds.folds), "extensions named FOLD");
  if (folds.fov_deg) fits.set_number("FOV", *folds.fov_deg, "[deg] horizontal field of view");
  if (folds.psf_sigma_px) fits.set_number("PSFSIGMA", *folds.psf_sigma_px, "[pixel] blur");
  if (folds.zero_point) {
    fits.set_number("ZEROPT", *folds.zero_point, "counts of a magnitude-0 star in one fold");
  }
  if (folds.wrap_bits) fits.set_integer("WRAPBITS", *folds.wrap_bits, "sums are modulo 2^WRAPBITS");
  if (folds.conditioned) fits.set_flag("CONDITND", true, "background removed before folding");
  if (folds.velocity_km_s)
    set_vector(fits, "BARYV", *folds.velocity_km_s, "[km/s] barycentric velocity, ICRS axes");
  if (folds.turn_deg)
    set_vector(fits, "TURN", *folds.turn_deg, "[deg] turn in the exposure, camera axes");
  fits.set_provenance(provenance);
  int number = 0;
  for (const Fold& fold : folds.folds) {
    fits.add_image("FOLD", {fold.width(), fold.height()}, fold.pixels());
    fits.set_integer("EXTVER", ++number, "");
  }
  fits.save(path);
}

}  // namespace starfold::io
