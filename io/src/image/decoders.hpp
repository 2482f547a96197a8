#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "fits.hpp"
#include "npy.hpp"
#include "starfold/io/image_file.hpp"

// One decoder for each format. Each checks the size before it allocates, leaves blank pixels as
// NaN, and throws InputError for a damaged file.
namespace starfold::io {

ImageFile decode_png(std::string_view bytes);
ImageFile decode_jpeg(std::string_view bytes);
ImageFile decode_bmp(std::string_view bytes);
ImageFile decode_netpbm(std::string_view bytes);
ImageFile decode_tiff(std::string_view bytes);
ImageFile frame_from_npy(const NpyArray& array);

/// Moves on to the first header that has an image, and returns its sides without trailing ones.
std::vector<std::int64_t> find_fits_image(FitsReader& fits);
ImageFile decode_fits(FitsReader& fits);

/// Picks the decoder by the file's first bytes; nothing if there is none. FITS and NumPy, which
/// also hold other things than pictures, are left to the caller.
std::optional<ImageFile> decode_picture(std::string_view bytes);

/// Throws InputError if no compression could hold such a frame in so few bytes. It saves a damaged
/// header from claiming gigabytes.
void check_plausible(std::int64_t width, std::int64_t height, std::string_view bytes);

/// A frame of zeros for unsigned samples of `bits` bits.
ImageFile new_frame(std::string_view format, std::int64_t width, std::int64_t height, int bits);
/// For samples that are floats, which have neither a bit depth nor a ceiling.
void forget_depth(ImageFile& frame);

/// The grey value of one pixel of `channels` samples: grey, grey and alpha, RGB, or RGB and more.
template <class Sample>
double grey(int channels, const Sample& sample) {
  return channels < 3 ? sample(0) : (0.0 + sample(0) + sample(1) + sample(2)) / 3;
}

}  // namespace starfold::io
