#include "starfold/io/camera_file.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "camera/opencv.hpp"
#include "fits/reader.hpp"
#include "fits/writer.hpp"
#include "parse_file.hpp"
#include "starfold/core/limits.hpp"
#include "text.hpp"

namespace starfold::io {
namespace {

constexpr int kCameraVersion = 1;
constexpr std::int64_t kSpotValues = 3;   // x, y and counts
constexpr std::int64_t kPiecePlanes = 4;  // the members of PieceError
// A whole frame, and as much again in folds.
constexpr std::size_t kMostPatternPixels = 2 * limits::kImagePixels;

struct Key {
  const char* name;
  double* value;
  const char* meaning;
};

/// The header's plain numbers. One that is missing keeps its default.
std::vector<Key> keys_of(Camera& camera, LensTerms& lens) {
  return {{"ASPECT", &lens.aspect, "a pixel's height over its width"},
          {"SKEW", &lens.skew, ""},
          {"AXISX", &lens.axis.x, "optical centre from the middle, over FOCALPX"},
          {"AXISY", &lens.axis.y, ""},
          {"K1", &lens.radial.at(0), "radial distortion"},
          {"K2", &lens.radial.at(1), ""},
          {"K3", &lens.radial.at(2), ""},
          {"K4", &lens.radial.at(3), ""},
          {"P1", &lens.decentring.at(0), "decentring"},
          {"P2", &lens.decentring.at(1), ""},
          {"SOFT2", &camera.softening.second, "blur across the field"},
          {"SOFT4", &camera.softening.fourth, ""},
          {"RESP2", &camera.response.second, "response across the field"},
          {"RESP4", &camera.response.fourth, ""},
          {"SCATTER", &camera.scatter_px, "[pixel] what the lens leaves unexplained"},
          {"BLURSCAT", &camera.blur_scatter, "from star to star, as shares"},
          {"FLUXSCAT", &camera.flux_scatter, ""},
          {"SATURATN", &camera.saturation, "[count] of a star, where it fills its pixels"}};
}

int side_of(const FitsReader& fits, const std::string& key) {
  const std::int64_t side = fits.integer(key).value_or(0);
  if (side < 1 || side > std::numeric_limits<int>::max()) {
    throw InputError("the key ", key, " is missing or out of range; give a number of pixels");
  }
  return static_cast<int>(side);
}

float to_float(double value) {
  if (std::abs(value) <= std::numeric_limits<float>::max()) return static_cast<float>(value);
  throw InputError("a pattern or a piece has a value that is not finite");
}

Image<float> read_pattern(const FitsReader& fits) {
  const auto shape = fits.shape();
  if (shape.size() != 2) throw InputError("a PATTERN has ", shape.size(), " axes; give it two");
  check_frame_size(shape[0], shape[1]);
  const std::vector<double> values = fits.values();
  Image<float> pattern(static_cast<int>(shape[0]), static_cast<int>(shape[1]));
  std::ranges::transform(values, pattern.pixels().begin(), to_float);
  return pattern;
}

Image<float> read_spots(const FitsReader& fits) {
  if (const auto shape = fits.shape(); !shape.empty() && shape[0] != kSpotValues) {
    throw InputError("the rows of SPOTS are not x, y and counts");
  }
  const std::vector<double> values = fits.values();
  Image<float> pattern(side_of(fits, "PATTERNW"), side_of(fits, "PATTERNH"));
  for (std::size_t i = 0; i < values.size(); i += kSpotValues) {
    const double x = values[i];
    const double y = values[i + 1];
    const bool inside = x >= 0 && x < pattern.width() && y >= 0 && y < pattern.height();
    if (!inside) throw InputError("the spot at ", x, ", ", y, " is outside its pattern");
    pattern(static_cast<int>(x), static_cast<int>(y)) = to_float(values[i + 2]);
  }
  return pattern;
}

FoldPieces read_pieces(const FitsReader& fits) {
  const auto shape = fits.shape();
  if (shape.size() != 3 || shape[2] != kPiecePlanes) {
    throw InputError("PIECES is not a cube of ", kPiecePlanes, " planes");
  }
  check_frame_size(shape[0], shape[1]);
  const std::vector<double> values = fits.values();
  FoldPieces pieces{side_of(fits, "MODX"), side_of(fits, "MODY"), side_of(fits, "PIECEW"),
                    side_of(fits, "PIECEH"),
                    Image<PieceError>(static_cast<int>(shape[0]), static_cast<int>(shape[1]))};
  const std::size_t count = pieces.errors.size();
  for (std::size_t i = 0; i < count; ++i) {
    pieces.errors.pixels()[i] = {to_float(values[i]), to_float(values[count + i]),
                                 to_float(values[2 * count + i]), to_float(values[3 * count + i])};
  }
  return pieces;
}

void read_extensions(FitsReader& fits, Camera& camera) {
  const auto stated = fits.integer("NEXTEND");
  std::int64_t found = 0;
  std::size_t pixels = 0;
  for (; fits.next(); ++found) {
    const std::string name = fits.name();
    if (name == "PIECES") camera.pieces.push_back(read_pieces(fits));
    if (name != "PATTERN" && name != "SPOTS") continue;
    camera.fixed_patterns.push_back(name == "SPOTS" ? read_spots(fits) : read_pattern(fits));
    pixels += camera.fixed_patterns.back().size();
    if (pixels > kMostPatternPixels) {
      throw LimitError("the patterns are past the limit of ", kMostPatternPixels, " pixels");
    }
  }
  if (found < stated.value_or(0)) {
    throw InputError("NEXTEND is ", *stated, ", but the file holds ", found, "; is it cut off?");
  }
}

Camera parse_camera(std::string bytes) {
  if (!is_fits(bytes)) return camera_from_opencv(parse_storage(decode_text(std::move(bytes))));
  FitsReader fits(std::move(bytes));
  const auto version = fits.integer("CAMVER");
  if (!version) {
    throw InputError("not a camera file, since it has no CAMVER key; starfold calibrate makes one");
  }
  check_version("CAMVER", *version, kCameraVersion);
  Camera camera{side_of(fits, "IMGW"), side_of(fits, "IMGH"), fits.number("FOCALPX").value_or(0)};
  LensTerms lens;
  lens.projection = parse_projection(lower_case(fits.text("PROJECTN").value_or("pinhole")));
  lens.mirrored = fits.flag("MIRRORED").value_or(false);
  for (const Key& key : keys_of(camera, lens))
    *key.value = fits.number(key.name).value_or(*key.value);
  camera.lens = Lens(lens);
  camera.blur_px = fits.number("PSFSIGMA");
  read_extensions(fits, camera);
  check_camera(camera);
  return camera;
}

/// As a list of its spots, if that is the smaller.
void add_pattern(FitsWriter& fits, const Image<float>& pattern) {
  const std::int64_t lit =
      std::ssize(pattern.pixels()) - std::ranges::count(pattern.pixels(), 0.0F);
  if (lit * kSpotValues >= std::ssize(pattern.pixels())) {
    fits.add_image("PATTERN", {pattern.width(), pattern.height()}, pattern.cast<double>().pixels(),
                   FitsWriter::Type::kFloat32);
    return;
  }
  std::vector<double> spots;
  for (int y = 0; y < pattern.height(); ++y) {
    for (int x = 0; x < pattern.width(); ++x) {
      if (pattern(x, y) != 0) spots.insert(spots.end(), {1.0 * x, 1.0 * y, pattern(x, y)});
    }
  }
  fits.add_image("SPOTS", {kSpotValues, lit}, spots, FitsWriter::Type::kFloat32);
  fits.set_integer("PATTERNW", pattern.width(), "[pixel] width of the pattern");
  fits.set_integer("PATTERNH", pattern.height(), "[pixel] its height");
}

void add_pieces(FitsWriter& fits, const FoldPieces& pieces) {
  std::vector<double> planes;
  for (const auto member : {&PieceError::shift_x_px, &PieceError::shift_y_px, &PieceError::gain,
                            &PieceError::sigma_px}) {
    for (const PieceError& piece : pieces.errors.pixels()) planes.push_back(piece.*member);
  }
  fits.add_image("PIECES", {pieces.errors.width(), pieces.errors.height(), kPiecePlanes}, planes,
                 FitsWriter::Type::kFloat32);
  fits.set_integer("MODX", pieces.modulus_x, "moduli of the fold");
  fits.set_integer("MODY", pieces.modulus_y, "");
  fits.set_integer("PIECEW", pieces.piece_width, "[pixel] size of a piece");
  fits.set_integer("PIECEH", pieces.piece_height, "");
}

}  // namespace

Camera read_camera(const std::string& path) { return parse_file(path, parse_camera); }

void write_camera(const std::string& path, const Camera& camera, const Provenance& provenance) {
  check_camera(camera);
  FitsWriter fits;
  fits.add_image();
  fits.set_integer("CAMVER", kCameraVersion, "version of the camera file format");
  fits.set_integer("NEXTEND", std::ssize(camera.fixed_patterns) + std::ssize(camera.pieces), "");
  fits.set_integer("IMGW", camera.width, "[pixel] width of the frame");
  fits.set_integer("IMGH", camera.height, "[pixel] height of the frame");
  fits.set_number("FOCALPX", camera.focal_px, "[pixel] focal length");
  fits.set_number("FOV", camera.fov_deg(), "[deg] for people; it is not read");
  LensTerms lens = camera.lens.terms();
  fits.set_text("PROJECTN", projection_name(lens.projection), "");
  fits.set_flag("MIRRORED", lens.mirrored, "the columns are reversed");
  Camera curves{.softening = camera.softening,
                .response = camera.response,
                .scatter_px = camera.scatter_px,
                .blur_scatter = camera.blur_scatter,
                .flux_scatter = camera.flux_scatter,
                .saturation = camera.saturation};
  for (const Key& key : keys_of(curves, lens)) fits.set_number(key.name, *key.value, key.meaning);
  if (camera.blur_px) fits.set_number("PSFSIGMA", *camera.blur_px, "[pixel] blur in the middle");
  fits.set_provenance(provenance);
  int number = 0;
  for (const Image<float>& pattern : camera.fixed_patterns) {
    add_pattern(fits, pattern);
    fits.set_integer("EXTVER", ++number, "");
  }
  for (const FoldPieces& pieces : camera.pieces) {
    add_pieces(fits, pieces);
    fits.set_integer("EXTVER", ++number, "");
  }
  fits.save(path);
}

}  // namespace starfold::io
