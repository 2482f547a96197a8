#include "fits/writer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>

#include "fits/cfitsio.hpp"
#include "starfold/core/version.hpp"
#include "starfold/io/file.hpp"

namespace starfold::io {

using cfitsio::call;
using cfitsio::kBlockBytes;

struct FitsWriter::State {
  void* data = nullptr;
  std::size_t size = 0;
  fitsfile* file = nullptr;

  ~State() {
    cfitsio::close(file);
    std::free(data);
  }
};

FitsWriter::FitsWriter() : state_(std::make_unique<State>()) {
  // cfitsio reads back what it has not yet written, so new memory must not hold old bytes.
  state_->size = kBlockBytes;
  state_->data = std::calloc(state_->size, 1);
  call(ffimem, &state_->file, &state_->data, &state_->size, kBlockBytes, std::realloc);
}

FitsWriter::~FitsWriter() = default;

void FitsWriter::add_image(const std::string& name, const std::vector<std::int64_t>& shape,
                           std::span<const double> values, Type type) {
  std::vector<LONGLONG> sides(shape.begin(), shape.end());
  const int data_bitpix = type == Type::kUint16    ? USHORT_IMG
                          : type == Type::kFloat32 ? FLOAT_IMG
                                                   : DOUBLE_IMG;
  call(ffcrimll, state_->file, shape.empty() ? BYTE_IMG : data_bitpix, sides.size(), sides.data());
  if (!name.empty()) set_text("EXTNAME", name, "");
  // In pieces, and from a copy: cfitsio swaps bytes in the buffer that it is given.
  constexpr std::size_t kPiece = 1 << 16;
  for (std::size_t first = 0; first < values.size(); first += kPiece) {
    const auto part = values.subspan(first, std::min(kPiece, values.size() - first));
    std::vector<double> piece(part.begin(), part.end());
    call(ffppr, state_->file, TDOUBLE, first + 1, piece.size(), piece.data());
  }
}

void FitsWriter::set_number(const std::string& key, double value, const std::string& comment) {
  constexpr int kAllDigits = -17;  // negative: significant digits
  call(ffpkyd, state_->file, key.c_str(), value, kAllDigits, comment.c_str());
}

void FitsWriter::set_integer(const std::string& key, std::int64_t value,
                             const std::string& comment) {
  call(ffpkyj, state_->file, key.c_str(), value, comment.c_str());
}

void FitsWriter::set_flag(const std::string& key, bool value, const std::string& comment) {
  call(ffpkyl, state_->file, key.c_str(), value ? 1 : 0, comment.c_str());
}

void FitsWriter::set_text(const std::string& key, std::string_view value,
                          const std::string& comment) {
  std::string ascii;
  for (const unsigned char byte : value) {
    ascii += byte >= ' ' && byte <= '~' ? std::string(1, byte) : fmt::format("\\x{:02x}", byte);
  }
  call(ffpkls, state_->file, key.c_str(), ascii.c_str(), comment.c_str());
}

void FitsWriter::set_provenance(const Provenance& provenance) {
  set_text("CREATOR", concat("starfold ", version()), "");
  if (provenance.seed) call(ffpkyuj, state_->file, "SEED", *provenance.seed, "random seed");
  int number = 0;
  for (const Setting& setting : provenance.settings) {
    set_text(concat("SET", ++number), concat(setting.key, " = ", setting.value.to_string()), "");
  }
}

void FitsWriter::save(const std::string& path) {
  LONGLONG header = 0;
  LONGLONG data = 0;
  LONGLONG end = 0;
  call(ffflus, state_->file);
  call(ffghadll, state_->file, &header, &data, &end);
  cfitsio::close(state_->file);
  write_file(path, {static_cast<const char*>(state_->data), static_cast<std::size_t>(end)});
}

}  // namespace starfold::io
