#include "starfold/io/image_file.hpp"

#include <algorithm>
#include <cmath>

#include "fits/writer.hpp"
#include "fold_fits.hpp"
#include "image/decoders.hpp"
#include "image/stated_lens.hpp"
#include "npy.hpp"
#include "parse_file.hpp"
#include "starfold/core/internal/median.hpp"

namespace starfold::io {
namespace {

using namespace std::string_view_literals;

bool is_channel_count(std::int64_t side) { return side >= 1 && side <= 4; }

/// The median stands for the sky, so a blank pixel adds neither a star nor a hole to a fold.
ImageFile fill_blanks(Image<double> image, const StatedLens& lens = {}) {
  const auto pixels = image.pixels();
  const auto is_blank = [](double value) { return !std::isfinite(value); };
  const std::size_t blanks = std::ranges::count_if(pixels, is_blank);
  if (blanks == pixels.size()) throw InputError("every pixel is blank or NaN");
  if (blanks > 0) {
    std::vector<double> known;
    known.reserve(pixels.size() - blanks);
    std::ranges::remove_copy_if(pixels, std::back_inserter(known), is_blank);
    std::ranges::replace_if(pixels, is_blank, median_of(known));
  }
  return {std::move(image), lens.fov_deg, blanks, lens.pixel_aspect};
}

ImageFile parse_fits_frame(FitsReader& fits) {
  LensKeys keys;
  keys.update(fits);  // the primary header speaks for an image in an extension too
  const auto primary_date = fits.text("DATE-OBS");
  Image<double> image = decode_fits(fits);
  keys.update(fits);
  const StatedLens lens = keys.lens(image.width());
  ImageFile frame = fill_blanks(std::move(image), lens);
  frame.date = fits.text("DATE-OBS");
  if (!frame.date) frame.date = primary_date;
  return frame;
}

/// `samples` are whole planes if `planar`, and otherwise each pixel's lie together.
Image<double> to_grey(std::span<const double> samples, std::int64_t width, std::int64_t height,
                      bool planar) {
  check_frame_size(width, height);
  Image<double> image(width, height);
  const auto pixels = image.pixels();
  const int channels = samples.size() / pixels.size();
  for (std::size_t i = 0; i < pixels.size(); ++i) {
    pixels[i] = grey(channels, [&](int channel) {
      return samples[planar ? channel * pixels.size() + i : i * channels + channel];
    });
  }
  return image;
}

std::variant<FoldSet, ImageFile> parse_folds_or_image(std::string bytes) {
  if (is_fits(bytes)) {
    FitsReader fits(std::move(bytes));
    if (is_fold_file(fits)) return parse_folds(fits);
    return parse_fits_frame(fits);
  }
  if (is_npy(bytes)) return fill_blanks(frame_from_npy(decode_npy(bytes)));
  if (auto frame = decode_picture(bytes)) {
    const StatedLens lens{exif_fov_deg(bytes, frame->width(), frame->height())};
    return fill_blanks(std::move(*frame), lens);
  }
  throw InputError(bytes.empty() ? "the file is empty" : "not a known kind of image",
                   "; give FITS, PNG, TIFF, JPEG, BMP, PGM or NumPy");
}

}  // namespace

void check_plausible(std::int64_t width, std::int64_t height, std::string_view bytes) {
  constexpr std::int64_t kMostPixelsPerByte = 40000;  // Zstandard packs a blank frame 32768 to 1
  check_frame_size(width, height);
  if (width * height > kMostPixelsPerByte * std::ssize(bytes)) {
    throw InputError("the file is cut off: it is too short for ", width, " x ", height, " pixels");
  }
}

std::optional<Image<double>> decode_picture(std::string_view bytes) {
  if (bytes.starts_with("\x89PNG")) return decode_png(bytes);
  if (bytes.starts_with("\xFF\xD8\xFF")) return decode_jpeg(bytes);
  for (const auto magic : {"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv}) {
    if (bytes.starts_with(magic)) return decode_tiff(bytes);
  }
  // These two have marks so short that a table's heading could start with them. Byte 17 of a BMP is
  // the high byte of its header's length.
  if (bytes.starts_with("BM") && bytes.size() > 17 && bytes[17] == 0) return decode_bmp(bytes);
  if (bytes.size() > 2 && bytes[0] == 'P' && "2356"sv.find(bytes[1]) != bytes.npos &&
      " \t\r\n#"sv.find(bytes[2]) != bytes.npos) {
    return decode_netpbm(bytes);
  }
  return std::nullopt;
}

/// Colour comes as (rows, columns, channels) from most libraries, and channels first from some.
Image<double> frame_from_npy(const Signal& array) {
  std::vector<std::size_t> shape = array.shape;
  while (shape.size() > 2 && shape.front() == 1) shape.erase(shape.begin());
  const bool interleaved = shape.size() == 3 && is_channel_count(shape[2]);
  const bool planar = shape.size() == 3 && !interleaved && shape[0] == 3;
  if (shape.size() != 2 && !interleaved && !planar) {
    throw InputError("the NumPy array is not one frame; give it the shape (rows, columns) or ",
                     "(rows, columns, 3)");
  }
  return to_grey(array.values, shape[planar ? 2 : 1], shape[planar ? 1 : 0], planar);
}

std::vector<std::int64_t> find_fits_image(FitsReader& fits) {
  while (fits.shape().empty()) {
    if (!fits.next()) throw InputError("the FITS file holds no image");
  }
  if (fits.name() == "FOLD") {
    throw InputError("this holds folds, but its first header has no FOLDVER key; add FOLDVER = 1");
  }
  auto shape = fits.shape();
  while (shape.size() > 2 && shape.back() == 1) shape.pop_back();
  return shape;
}

Image<double> decode_fits(FitsReader& fits) {
  const auto shape = find_fits_image(fits);
  const bool planar = shape.size() == 3 && shape[2] == 3;
  const bool interleaved = shape.size() == 3 && !planar && is_channel_count(shape[0]);
  if (shape.size() != 2 && !planar && !interleaved) {
    throw InputError("the FITS image is not one frame; give it two axes, or three colour planes");
  }
  const std::int64_t width = shape[interleaved ? 1 : 0];
  const std::int64_t height = shape[interleaved ? 2 : 1];
  check_frame_size(width, height);
  if (shape.size() == 3) return to_grey(fits.values(), width, height, planar);
  fits.check_complete();
  Image<double> image(width, height);
  fits.read(image.pixels());
  return image;
}

std::variant<FoldSet, ImageFile> read_folds_or_image(const std::string& path) {
  return parse_file(path, parse_folds_or_image);
}

ImageFile read_image(const std::string& path) {
  auto content = read_folds_or_image(path);
  if (auto* frame = std::get_if<ImageFile>(&content)) return std::move(*frame);
  throw InputError(path, " is a fold file; give a plain image here");
}

void write_fits_image(const std::string& path, const Image<double>& image,
                      std::optional<double> fov_deg, const Provenance& provenance) {
  const bool is_uint16 = std::ranges::all_of(image.pixels(), [](double value) {
    return value >= 0 && value <= UINT16_MAX && value == std::floor(value);
  });
  FitsWriter fits;
  fits.add_image("", {image.width(), image.height()}, image.pixels(),
                 is_uint16 ? FitsWriter::Type::kUint16 : FitsWriter::Type::kFloat64);
  if (fov_deg) fits.set_number("FOV", *fov_deg, "[deg] horizontal field of view");
  fits.set_provenance(provenance);
  fits.save(path);
}

}  // namespace starfold::io
