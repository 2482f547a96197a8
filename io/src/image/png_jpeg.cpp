#include <array>
#include <csetjmp>
#include <cstdio>
#include <cstring>

// These come second: jpeglib.h needs FILE.
#include <jpeglib.h>
#include <png.h>
// libjpeg's names for its warnings.
#include <jerror.h>

#include "image/decoders.hpp"

namespace starfold::io {
namespace {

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

  Image<double> decode() {
    png_set_user_limits(png_, PNG_UINT_31_MAX, PNG_UINT_31_MAX);  // ours have the better message
    run([this] { png_read_info(png_, info_); });
    const bool palette = png_get_color_type(png_, info_) == PNG_COLOR_TYPE_PALETTE;
    const int sample_bytes = png_get_bit_depth(png_, info_) > 8 ? 2 : 1;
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

    Image<double> image(width, height);
    for (int y = 0; y < height; ++y) {
      fill_row(image, y, rows[y], png_get_channels(png_, info_), sample_bytes);
    }
    return image;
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
      if (level < 0 &&
          (code == JWRN_JPEG_EOF || code == JWRN_HIT_MARKER || code == JWRN_HUFF_BAD_CODE ||
           code == JWRN_ARITH_BAD_CODE || code == JWRN_MUST_RESYNC)) {
        jpeg->err->error_exit(jpeg);
      }
    };
    jpeg_.client_data = this;
  }
  JpegDecoder(const JpegDecoder&) = delete;
  JpegDecoder& operator=(const JpegDecoder&) = delete;
  ~JpegDecoder() { jpeg_destroy_decompress(&jpeg_); }

  Image<double> decode(std::string_view bytes) {
    run([this, bytes] {
      jpeg_create_decompress(&jpeg_);
      jpeg_mem_src(&jpeg_, reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size());
      jpeg_read_header(&jpeg_, TRUE);
    });
    if (jpeg_.num_components > 3) throw InputError("the JPEG is CMYK; save it as RGB or grey");
    check_plausible(jpeg_.image_width, jpeg_.image_height, bytes);
    run([this] { jpeg_start_decompress(&jpeg_); });
    Image<double> image(jpeg_.output_width, jpeg_.output_height);
    std::vector<unsigned char> samples(jpeg_.output_width * jpeg_.output_components);
    unsigned char* row = samples.data();
    for (int y = 0; y < image.height(); ++y) {
      run([this, &row] { jpeg_read_scanlines(&jpeg_, &row, 1); });
      fill_row(image, y, row, jpeg_.output_components, 1);
    }
    return image;
  }

 private:
  template <class Step>
  void run(const Step& step) {
    if (survives(jump_, step)) return;
    if (errors_.msg_code == JERR_BAD_PRECISION || errors_.msg_code == JERR_SOF_UNSUPPORTED) {
      throw InputError("the JPEG is lossless or has more than 8 bits; save it as PNG or TIFF");
    }
    std::array<char, JMSG_LENGTH_MAX> cause{};
    errors_.format_message(reinterpret_cast<j_common_ptr>(&jpeg_), cause.data());
    throw damaged("JPEG", cause.data());
  }

  jpeg_decompress_struct jpeg_{};
  jpeg_error_mgr errors_{};
  std::jmp_buf jump_{};
};

}  // namespace

Image<double> decode_png(std::string_view bytes) { return PngDecoder(bytes).decode(); }

Image<double> decode_jpeg(std::string_view bytes) { return JpegDecoder().decode(bytes); }

}  // namespace starfold::io
