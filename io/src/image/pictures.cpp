// PNG, JPEG, BMP and Netpbm.
#include <charconv>
#include <climits>
#include <csetjmp>
#include <cstdio>
#include <memory>

// These come second: jpeglib.h needs FILE.
#include <jpeglib.h>
#include <png.h>
#include <stb_image.h>
// libjpeg's names for its warnings.
#include <jerror.h>

#include "binary.hpp"
#include "image/decoders.hpp"
#include "parse_file.hpp"

namespace starfold::io {
namespace {

InputError damaged(std::string_view format, std::string_view cause) {
  return InputError("the ", format, " file is damaged or cut off (", cause,
                    "); copy or write it again");
}

/// Samples of one or two bytes, the high byte first.
void fill_row(Image<double>& image, int y, const unsigned char* row, int channels, int bytes) {
  for (int x = 0; x < image.width(); ++x, row += channels * bytes) {
    image(x, y) = grey(channels, [row, bytes](int channel) {
      return bytes == 1 ? row[channel] : row[2 * channel] << 8 | row[2 * channel + 1];
    });
  }
}

/// libpng and libjpeg report errors by longjmp. `step` must hold nothing with a destructor.
template <class Step>
bool survives(std::jmp_buf& jump, const Step& step) {
  if (setjmp(jump) != 0) return false;
  step();
  return true;
}

class PngDecoder {
 public:
  explicit PngDecoder(std::string_view bytes)
      : rest_(bytes),
        png_(png_create_read_struct(PNG_LIBPNG_VER_STRING, this, fail, [](auto, auto) {})),
        info_(png_create_info_struct(png_)) {
    if (info_ == nullptr) throw std::bad_alloc();
    png_set_read_fn(png_, this, read);
  }
  PngDecoder(const PngDecoder&) = delete;
  PngDecoder& operator=(const PngDecoder&) = delete;
  ~PngDecoder() { png_destroy_read_struct(&png_, &info_, nullptr); }

  ImageFile decode() {
    png_set_user_limits(png_, PNG_UINT_31_MAX, PNG_UINT_31_MAX);  // ours have the better message
    run([this] { png_read_info(png_, info_); });
    const bool palette = png_get_color_type(png_, info_) == PNG_COLOR_TYPE_PALETTE;
    const int bits = palette ? 8 : png_get_bit_depth(png_, info_);
    const std::int64_t width = png_get_image_width(png_, info_);
    const std::int64_t height = png_get_image_height(png_, info_);
    check_plausible(width, height, rest_);
    // No gamma and no scaling: the counts are wanted as they were stored.
    run([this, palette] {
      if (palette) png_set_palette_to_rgb(png_);
      png_set_packing(png_);
      png_set_interlace_handling(png_);
      png_read_update_info(png_, info_);
    });
    const std::size_t row_bytes = png_get_rowbytes(png_, info_);
    std::vector<unsigned char> samples(row_bytes * height);
    std::vector<unsigned char*> rows(height);
    for (int y = 0; y < height; ++y) rows[y] = &samples[y * row_bytes];
    run([this, &rows] { png_read_image(png_, rows.data()); });

    ImageFile frame = new_frame("PNG", width, height, bits);
    for (int y = 0; y < height; ++y) {
      fill_row(frame.pixels, y, rows[y], png_get_channels(png_, info_), bits > 8 ? 2 : 1);
    }
    return frame;
  }

 private:
  template <class Step>
  void run(const Step& step) {
    if (!survives(jump_, step)) throw damaged("PNG", cause_);
  }
  static void fail(png_struct* png, const char* cause) {
    auto* self = static_cast<PngDecoder*>(png_get_error_ptr(png));
    self->cause_ = cause;
    std::longjmp(self->jump_, 1);
  }
  static void read(png_struct* png, unsigned char* target, std::size_t count) {
    std::string_view& rest = static_cast<PngDecoder*>(png_get_io_ptr(png))->rest_;
    if (rest.size() < count) png_error(png, "it ends too soon");
    std::memcpy(target, rest.data(), count);
    rest.remove_prefix(count);
  }

  std::string_view rest_;
  std::string cause_;
  std::jmp_buf jump_{};
  png_struct* png_;
  png_info* info_;
};

class JpegDecoder {
 public:
  JpegDecoder() {
    jpeg_.err = jpeg_std_error(&errors_);
    errors_.error_exit = [](j_common_ptr jpeg) {
      std::longjmp(static_cast<JpegDecoder*>(jpeg->client_data)->jump_, 1);
    };
    // libjpeg only warns of missing or corrupt data, and paints it grey.
    errors_.emit_message = [](j_common_ptr jpeg, int level) {
      const int code = jpeg->err->msg_code;
      if (level < 0 && (code == JWRN_JPEG_EOF || code == JWRN_HIT_MARKER ||
                        code == JWRN_HUFF_BAD_CODE || code == JWRN_MUST_RESYNC)) {
        jpeg->err->error_exit(jpeg);
      }
    };
    jpeg_.client_data = this;
  }
  JpegDecoder(const JpegDecoder&) = delete;
  JpegDecoder& operator=(const JpegDecoder&) = delete;
  ~JpegDecoder() { jpeg_destroy_decompress(&jpeg_); }

  ImageFile decode(std::string_view bytes) {
    run([this, bytes] {
      jpeg_create_decompress(&jpeg_);
      jpeg_mem_src(&jpeg_, reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size());
      jpeg_read_header(&jpeg_, TRUE);
    });
    if (jpeg_.num_components > 3) throw InputError("the JPEG is CMYK; save it as RGB or grey");
    check_plausible(jpeg_.image_width, jpeg_.image_height, bytes);
    run([this] { jpeg_start_decompress(&jpeg_); });
    ImageFile frame = new_frame("JPEG", jpeg_.output_width, jpeg_.output_height, 8);
    std::vector<unsigned char> samples(jpeg_.output_width * jpeg_.output_components);
    unsigned char* row = samples.data();
    for (int y = 0; y < frame.pixels.height(); ++y) {
      run([this, &row] { jpeg_read_scanlines(&jpeg_, &row, 1); });
      fill_row(frame.pixels, y, row, jpeg_.output_components, 1);
    }
    return frame;
  }

 private:
  template <class Step>
  void run(const Step& step) {
    if (survives(jump_, step)) return;
    std::array<char, JMSG_LENGTH_MAX> cause{};
    errors_.format_message(reinterpret_cast<j_common_ptr>(&jpeg_), cause.data());
    throw damaged("JPEG", cause.data());
  }

  jpeg_decompress_struct jpeg_{};
  jpeg_error_mgr errors_{};
  std::jmp_buf jump_{};
};

/// Takes the next number of a Netpbm header or plain raster off the front of `rest`.
std::int64_t take_number(std::string_view& rest) {
  while (!rest.empty() && std::string_view(" \t\r\n\v\f#").find(rest[0]) != rest.npos) {
    rest.remove_prefix(rest[0] == '#' ? std::min(rest.find_first_of("\r\n"), rest.size()) : 1);
  }
  std::uint32_t value = 0;
  const auto [end, error] = std::from_chars(rest.data(), rest.data() + rest.size(), value);
  if (error != std::errc()) throw damaged("PGM", "a number is missing");
  rest.remove_prefix(end - rest.data());
  return value;
}

}  // namespace

ImageFile decode_png(std::string_view bytes) { return PngDecoder(bytes).decode(); }

ImageFile decode_jpeg(std::string_view bytes) { return JpegDecoder().decode(bytes); }

ImageFile decode_bmp(std::string_view bytes) {
  // stb reads zeros past the end of its data, so the length is checked here.
  constexpr std::size_t kSmallestHeader = 34;
  if (bytes.size() < kSmallestHeader || bytes.size() > INT_MAX) throw damaged("BMP", "its length");
  const auto field = [bytes]<class T>(std::size_t at, T) -> std::int64_t {
    return load<T>(&bytes[at], std::endian::little);
  };
  const bool os2 = field(14, std::uint32_t{}) == 12;  // the oldest header, with 16-bit sides
  const std::int64_t width = os2 ? field(18, std::uint16_t{}) : field(18, std::int32_t{});
  const std::int64_t height =
      os2 ? field(20, std::uint16_t{}) : std::abs(field(22, std::int32_t{}));
  const std::int64_t bits = field(os2 ? 24 : 28, std::uint16_t{});
  const std::int64_t packing = os2 ? 0 : field(30, std::uint32_t{});
  check_frame_size(width, height);
  if (packing != 0 && packing != 3) {
    throw InputError("the BMP is compressed; save it without compression, or as PNG");
  }
  const std::int64_t row_bytes = (width * bits + 31) / 32 * 4;
  if (field(10, std::uint32_t{}) + row_bytes * height > std::ssize(bytes) + 3 || bits == 0) {
    throw damaged("BMP", "too few bytes for its size");
  }
  int columns = 0;
  int rows = 0;
  const std::unique_ptr<stbi_uc, void (*)(void*)> samples(
      stbi_load_from_memory(reinterpret_cast<const stbi_uc*>(bytes.data()), bytes.size(), &columns,
                            &rows, nullptr, 3),
      stbi_image_free);
  if (!samples) throw damaged("BMP", "its header");
  ImageFile frame = new_frame("BMP", columns, rows, 8);
  for (int y = 0; y < rows; ++y) fill_row(frame.pixels, y, samples.get() + 3L * columns * y, 3, 1);
  return frame;
}

ImageFile decode_netpbm(std::string_view bytes) {
  const bool plain = bytes[1] <= '3';
  const int channels = bytes[1] == '3' || bytes[1] == '6' ? 3 : 1;
  std::string_view rest = bytes.substr(2);
  const std::int64_t width = take_number(rest);
  const std::int64_t height = take_number(rest);
  const std::int64_t highest = take_number(rest);
  check_frame_size(width, height);
  if (highest < 1 || highest > UINT16_MAX) throw damaged("PGM", "its maximum value");
  const int sample_bytes = plain || highest > UINT8_MAX ? 2 : 1;  // plain: a space and a digit
  const std::int64_t row_bytes = width * channels * sample_bytes;
  if (std::ssize(rest) < row_bytes * height + (plain ? 0 : 1)) {
    throw damaged("PGM", "too few bytes for its size");
  }
  ImageFile frame = new_frame(channels == 1 ? "PGM" : "PPM", width, height,
                              std::bit_width(static_cast<unsigned>(highest)));
  frame.saturation = highest;
  if (plain) {
    for (double& pixel : frame.pixels.pixels()) {
      pixel = grey(channels, [&rest](int) { return take_number(rest); });
    }
    return frame;
  }
  // One space ends the header, or two bytes where it was written as Windows text.
  const bool windows = rest.starts_with("\r\n") && std::ssize(rest) == row_bytes * height + 2;
  const auto* raster = reinterpret_cast<const unsigned char*>(rest.data()) + (windows ? 2 : 1);
  for (int y = 0; y < height; ++y) {
    fill_row(frame.pixels, y, raster + y * row_bytes, channels, sample_bytes);
  }
  return frame;
}

}  // namespace starfold::io
