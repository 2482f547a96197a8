#include "starfold/io/signal_file.hpp"

#include <algorithm>
#include <cmath>

#include "csv.hpp"
#include "fold_fits.hpp"
#include "image/decoders.hpp"
#include "npy.hpp"
#include "parse_file.hpp"
#include "starfold/core/limits.hpp"
#include "text.hpp"

namespace starfold::io {
namespace {

constexpr std::size_t kNone = std::string_view::npos;

using Fields = std::span<const std::string_view>;

/// Spreadsheets pad each row to the longest.
Fields without_padding(Fields fields) {
  while (fields.size() > 1 && fields.back().empty()) fields = fields.first(fields.size() - 1);
  return fields;
}

/// Whether a row is data rather than a title or a heading.
bool is_data(Fields fields) {
  fields = without_padding(fields);
  const auto is_number = [](std::string_view field) { return to_decimal(field).has_value(); };
  return is_number(fields.front()) ||
         (fields.size() > 1 && std::ranges::all_of(fields.subspan(1), is_number));
}

/// The first separator that splits the last row of numbers, or any if none does.
char find_separator(std::string_view text) {
  std::string_view sample;
  while (!text.empty()) {
    const std::string_view line = trim(take_line(text));
    if (!line.empty() && line.find_first_not_of("0123456789+-.eE\t;|, \"") == kNone &&
        line.find_first_of("0123456789") != kNone) {
      sample = line;
    }
  }
  for (const char separator : kSeparators) {
    RowReader row(sample, separator);
    if (row.next() && row.fields().size() > 1 &&
        std::ranges::all_of(row.fields(), [](auto f) { return f.empty() || to_decimal(f); })) {
      return separator;
    }
  }
  return kSeparators.front();
}

/// "1,5" on every line is two columns of whole numbers, or one with decimal commas.
bool may_be_decimal_commas(std::string_view text) {
  RowReader rows(text, ',');
  bool any = false;
  while (rows.next()) {
    const auto& fields = rows.fields();
    if (!is_data(fields)) continue;
    if (fields.size() > 2 || fields[0].find_first_of(".,") != kNone) return false;
    if (fields.size() == 1) continue;
    if (fields[1].empty() || fields[1].find_first_of(".,") != kNone || fields[1][0] == '-') {
      return false;
    }
    any = true;
  }
  return any;
}

/// Which mark is the decimal one, where the file shows it by a number that is no group of three.
char find_decimal_mark(std::string_view text, char separator) {
  RowReader rows(text, separator);
  std::string_view doubtful;
  while (rows.next()) {
    if (!is_data(rows.fields())) continue;
    for (const std::string_view field : rows.fields()) {
      const std::size_t mark = field.find_last_of(".,");
      if (mark == kNone) continue;
      if (to_decimal(field, '.') == to_decimal(field, ',')) return field[mark];
      if (field[mark] == ',') doubtful = field;
    }
  }
  if (doubtful.empty()) return '.';
  throw InputError("the comma in ", quote(doubtful), " may mark decimals or thousands; save the ",
                   "numbers with decimal points and without grouping");
}

/// The last of the rows that come before the numbers.
struct Heading {
  std::size_t columns = 0;
  bool has_index = false;
};

/// As pandas writes it: an empty heading over its index, then words or the numbers from 0. Any
/// other numbers are a row of data whose first value is missing.
bool is_index_heading(Fields fields) {
  if (fields.size() < 2 || !fields[0].empty()) return false;
  for (std::size_t i = 1; i < fields.size(); ++i) {
    if (to_decimal(fields[i]) && fields[i] != to_text(i - 1)) return false;
  }
  return true;
}

/// Leaves `rows` at the first row of numbers.
Heading skip_headings(RowReader& rows) {
  Heading heading;
  while (rows.next()) {
    const Fields fields = without_padding(rows.fields());
    const bool has_index = heading.columns == 0 && is_index_heading(fields);
    if (!has_index && (is_data(fields) || is_missing(fields[0]))) return heading;
    heading = {fields.size(), has_index};
  }
  throw InputError("there are no numbers in the file");
}

Signal parse_csv(std::string_view text) {
  const char separator = find_separator(text);
  const char decimal_mark = find_decimal_mark(text, separator);
  RowReader rows(text, separator);
  const Heading heading = skip_headings(rows);
  if (separator == ',' && heading.columns != 2 && may_be_decimal_commas(text)) {
    if (heading.columns == 0) {
      throw InputError("line ", rows.line(), " may hold two numbers, or one with a decimal ",
                       "comma; add a heading for each column");
    }
    std::string pointed(text);
    std::ranges::replace(pointed, ',', '.');
    return parse_csv(pointed);
  }

  const auto numbers = [&] {
    return without_padding(rows.fields()).subspan(heading.has_index ? 1 : 0);
  };
  const std::size_t columns = numbers().size();
  if (columns == 0)
    throw InputError("line ", rows.line(), " has an index but no value; give it one");
  Signal signal;
  do {
    if (numbers().size() != columns) {
      throw InputError("line ", rows.line(), " has ", numbers().size(),
                       " values where the first row has ", columns,
                       "; give every row the same number");
    }
    for (const std::string_view field : numbers()) {
      const auto value = to_decimal(field, decimal_mark);
      if (!value) {
        throw InputError("line ", rows.line(), " has ", quote(field), "; give a finite number");
      }
      signal.values.push_back(*value);
    }
    if (signal.values.size() > limits::kImagePixels) {
      throw InputError("the signal is past the limit of ", limits::kImagePixels, " values");
    }
  } while (rows.next());
  signal.shape = {signal.values.size() / columns, columns};
  if (columns == 1 || signal.shape[0] == 1) signal.shape = {signal.values.size()};
  return signal;
}

Signal from_frame(const Image<double>& image) {
  return {{static_cast<std::size_t>(image.height()), static_cast<std::size_t>(image.width())},
          {image.pixels().begin(), image.pixels().end()}};
}

Signal decode_signal(std::string bytes) {
  if (is_npy(bytes)) {
    Signal array = decode_npy(bytes);
    const std::size_t axes = array.shape.size();
    return axes == 1 || axes == 2 ? std::move(array) : from_frame(frame_from_npy(array));
  }
  if (is_fits(bytes)) {
    FitsReader fits(std::move(bytes));
    if (is_fold_file(fits)) throw InputError("this is a fold file; give a vector or an image");
    if (find_fits_image(fits).size() > 1) return from_frame(decode_fits(fits));
    std::vector<double> values = fits.values();
    return {{values.size()}, std::move(values)};
  }
  if (const auto frame = decode_picture(bytes)) return from_frame(*frame);
  return parse_csv(decode_text(std::move(bytes)));
}

}  // namespace

Signal read_signal(const std::string& path) {
  return parse_file(path, [](std::string bytes) {
    Signal signal = decode_signal(std::move(bytes));
    const auto bad =
        std::ranges::find_if(signal.values, [](double x) { return !std::isfinite(x); });
    if (bad != signal.values.end()) {
      throw InputError("value ", bad - signal.values.begin(),
                       " is blank, NaN or infinite; replace it with a number");
    }
    return signal;
  });
}

}  // namespace starfold::io
