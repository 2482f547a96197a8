#include "fits/reader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <limits>

#include "fits/cfitsio.hpp"
#include "fits/header_check.hpp"
#include "parse_file.hpp"
#include "starfold/core/limits.hpp"
#include "text.hpp"

namespace starfold::io {
namespace {

using cfitsio::call;
using cfitsio::kBlockBytes;
using cfitsio::kCutOff;

constexpr int kMaxAxes = 9;
constexpr double kNan = std::numeric_limits<double>::quiet_NaN();

}  // namespace

bool is_fits(std::string_view bytes) { return bytes.starts_with("SIMPLE  ="); }

struct FitsReader::State {
  std::string bytes;
  std::size_t file_bytes = 0;  // before padding
  void* data = nullptr;        // cfitsio keeps the addresses of these two
  std::size_t size = 0;
  fitsfile* file = nullptr;

  ~State() { cfitsio::close(file); }
};

FitsReader::FitsReader(std::string bytes) : state_(std::make_unique<State>()) {
  if (!is_fits(bytes)) throw InputError(bytes.empty() ? "the file is empty" : "not a FITS file");
  State& state = *state_;
  state.file_bytes = bytes.size();
  // Some cameras leave out the padding of the last block.
  bytes.resize((bytes.size() + kBlockBytes - 1) / kBlockBytes * kBlockBytes);
  state.bytes = std::move(bytes);
  state.data = state.bytes.data();
  state.size = state.bytes.size();
  if (state.file_bytes < kBlockBytes) throw InputError(kCutOff);
  check_fits_header(state.bytes);
  call(ffomem, &state.file, "memory", READONLY, &state.data, &state.size, 0, nullptr);
}

FitsReader::~FitsReader() = default;

std::pair<std::int64_t, std::int64_t> FitsReader::data_range() const {
  LONGLONG header = 0;
  LONGLONG data = 0;
  LONGLONG end = 0;
  call(ffghadll, state_->file, &header, &data, &end);
  return {data, end};
}

void FitsReader::check_complete() const {
  // From the keys as they are stored, so that this holds for tables and compressed images too.
  const auto axes = std::min<std::int64_t>(integer("NAXIS").value_or(0), kMaxAxes);
  double values = axes > 0 ? 1 : 0;
  for (int axis = 1; axis <= axes; ++axis) values *= number(concat("NAXIS", axis)).value_or(0);
  const double bytes = std::abs(number("BITPIX").value_or(8)) / 8 * values;
  const double end = data_range().first + bytes + number("PCOUNT").value_or(0);
  if (end > state_->file_bytes) throw InputError(kCutOff);
}

bool FitsReader::next() {
  check_complete();
  const auto [data, end] = data_range();
  if (end < data || static_cast<std::size_t>(end) >= state_->file_bytes) return false;
  constexpr std::string_view kExtension = "XTENSION";
  const auto rest = std::string_view(state_->bytes).substr(end, state_->file_bytes - end);
  if (!kExtension.starts_with(rest.substr(0, kExtension.size()))) return false;  // a trailer
  if (rest.size() < kBlockBytes) throw InputError(kCutOff);
  check_fits_header(rest);
  call(ffmrhd, state_->file, 1, nullptr);
  return true;
}

std::optional<std::string> FitsReader::text(const std::string& key) const {
  int status = 0;
  char* value = nullptr;
  fits_read_key_longstr(state_->file, key.c_str(), &value, nullptr, &status);
  const std::unique_ptr<char, void (*)(void*)> owner(value, std::free);
  fits_clear_errmsg();
  if (status != 0 || value == nullptr) return std::nullopt;
  return std::string(trim(value));
}

std::optional<double> FitsReader::number_if_any(const std::string& key) const {
  std::string digits = text(key).value_or("");
  std::ranges::replace(digits, 'D', 'E');  // Fortran's exponent
  return to_number(digits);
}

std::optional<double> FitsReader::number(const std::string& key) const {
  if (const auto value = number_if_any(key)) return value;
  const std::string written = text(key).value_or("");
  if (written.empty()) return std::nullopt;
  throw InputError("the FITS key ", key, " is ", quote(written), "; give a number");
}

std::optional<std::int64_t> FitsReader::integer(const std::string& key) const {
  const auto value = number(key);
  if (!value) return std::nullopt;
  constexpr double kExactLimit = 0x1p53;
  if (*value != std::floor(*value) || std::abs(*value) > kExactLimit) {
    throw InputError("the FITS key ", key, " is ", *value, "; give a whole number");
  }
  return static_cast<std::int64_t>(*value);
}

std::optional<bool> FitsReader::flag(const std::string& key) const {
  const auto written = text(key);
  if (!written) return std::nullopt;
  if (*written == "T" || *written == "1") return true;
  if (*written == "F" || *written == "0") return false;
  throw InputError("the FITS key ", key, " is ", quote(*written), "; give T or F");
}

std::string FitsReader::name() const {
  std::string name = text("EXTNAME").value_or("");
  fits_uppercase(name.data());
  return name;
}

std::vector<std::int64_t> FitsReader::shape() const {
  int kind = 0;
  call(ffghdt, state_->file, &kind);
  if (kind != IMAGE_HDU) return {};
  int axes = 0;
  std::array<LONGLONG, kMaxAxes> sides{};
  call(ffgidm, state_->file, &axes);
  if (axes > kMaxAxes) throw InputError("the FITS image has ", axes, " axes; give one with two");
  call(ffgiszll, state_->file, axes, sides.data());
  if (std::count(sides.begin(), sides.begin() + axes, 0) > 0) return {};
  return {sides.begin(), sides.begin() + axes};
}

void FitsReader::read(std::span<double> values) const {
  check_complete();
  double blank = kNan;
  int any_blank = 0;
  call(ffgpv, state_->file, TDOUBLE, 1, values.size(), &blank, values.data(), &any_blank);
}

std::vector<double> FitsReader::values() const {
  const auto sides = shape();
  double count = sides.empty() ? 0 : 1;
  for (const std::int64_t side : sides) count *= side;
  if (count > limits::kImagePixels) {
    throw LimitError("the FITS image has ", count, " values, past the limit of ",
                     limits::kImagePixels);
  }
  check_complete();
  std::vector<double> values(static_cast<std::size_t>(count));
  if (!values.empty()) read(values);
  return values;
}

std::vector<FitsReader::Column> FitsReader::columns() const {
  int kind = 0;
  call(ffghdt, state_->file, &kind);
  if (kind == IMAGE_HDU) return {};
  int count = 0;
  call(ffgncl, state_->file, &count);
  std::vector<Column> columns;
  for (int number = 1; number <= count; ++number) {
    int type = 0;
    LONGLONG repeat = 0;
    LONGLONG width = 0;
    call(ffgtclll, state_->file, number, &type, &repeat, &width);
    const bool is_number = type >= TBYTE && type <= TDOUBLE && type != TLOGICAL && repeat == 1;
    columns.push_back({text(concat("TTYPE", number)).value_or(""),
                       text(concat("TUNIT", number)).value_or(""), type == TSTRING || is_number});
  }
  return columns;
}

std::int64_t FitsReader::rows() const { return integer("NAXIS2").value_or(0); }

std::vector<std::string> FitsReader::cells(int column, std::int64_t first_row,
                                           std::int64_t count) const {
  int type = 0;
  LONGLONG repeat = 0;
  LONGLONG width = 0;
  call(ffgtclll, state_->file, column + 1, &type, &repeat, &width);
  const auto start = integer(concat("TBCOL", column + 1));  // only ASCII tables have it
  std::vector<double> numbers(count, kNan);
  int any_null = 0;
  if (type != TSTRING) {
    call(ffgcvd, state_->file, column + 1, first_row + 1, 1, count, kNan, numbers.data(),
         &any_null);
  }
  std::vector<std::string> cells;
  std::string raw(std::clamp<LONGLONG>(std::max(width, repeat), 1, state_->size) + 1, '\0');
  for (std::int64_t i = 0; i < count; ++i) {
    char* target = raw.data();
    const LONGLONG row = first_row + i + 1;
    if (type == TSTRING) {
      std::array<char, 1> null{};
      call(ffgcvs, state_->file, column + 1, row, 1, 1, null.data(), &target, &any_null);
      cells.emplace_back(target);
      continue;
    }
    if (start) {  // cfitsio reads a blank field as zero
      call(ffgtbb, state_->file, row, *start, raw.size() - 1,
           reinterpret_cast<unsigned char*>(target));
      if (trim(target).empty()) numbers[i] = kNan;
    }
    cells.push_back(std::isnan(numbers[i]) ? "" : fmt::format("{}", numbers[i]));
  }
  return cells;
}

void check_version(std::string_view key, std::int64_t version, int known) {
  if (version != known) {
    throw InputError(key, " is ", version, ", but this release reads version ", known,
                     version > known ? "; use a later Starfold" : "");
  }
}

}  // namespace starfold::io
