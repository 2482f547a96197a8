// Delimited text, and hip_main.dat.
#include <algorithm>

#include "catalog/labels.hpp"
#include "catalog/raw_catalog.hpp"
#include "catalog/star_table.hpp"
#include "csv.hpp"
#include "starfold/core/error.hpp"
#include "text.hpp"

namespace starfold::io {
namespace {

using Columns = std::span<const std::string>;
using Fields = std::vector<std::string_view>;

constexpr std::size_t kMaxPreambleLines = 5000;  // VizieR describes each column in a comment
constexpr std::size_t kMaxHeadingBytes = 1 << 16;
constexpr double kHipparcosEpochYr = 1991.25;

/// Where a text table starts, and how it is laid out.
struct Heading {
  Fields names;
  char separator = ',';
  std::string_view notes;  // all that comes before
  std::string_view body;
  std::size_t body_line = 1;
};

bool has_numbers(std::string_view line, char separator) {
  RowReader row(line, separator);
  const auto is_number = [](std::string_view field) { return to_angle(field).has_value(); };
  return row.next() && std::ranges::count_if(row.fields(), is_number) >= 2;
}

/// The first line that names the columns. Failing that, the last comment that does so, as NumPy
/// writes its header.
std::optional<Heading> find_heading(std::string_view text, Columns columns) {
  std::optional<Heading> found;
  std::string_view rest = text;
  for (std::size_t number = 1; number <= kMaxPreambleLines && !rest.empty(); ++number) {
    const std::string_view notes = text.substr(0, text.size() - rest.size());
    const std::string_view line = take_line(rest);
    if (line.size() > kMaxHeadingBytes) continue;
    const auto comment = comment_of(line);
    if (found && has_numbers(line, found->separator)) break;
    // A first column may be named "#"; a comment sign is followed by a name.
    const bool numbered = comment && comment->find_first_of("\t;|,") == 0;
    for (const char separator : kSeparators) {
      RowReader row(comment.value_or(line), separator);
      if (!row.next() || !names_position(row.fields(), columns)) continue;
      // A title or a comment may speak of RA and Dec too, so look on for a better line.
      const Heading heading{row.fields(), separator, notes, rest, number + 1};
      if (separator != ' ' && (!comment || numbered)) return heading;
      if (!found || found->separator == ' ' || separator != ' ') found = heading;
      break;
    }
  }
  return found;
}

/// For a table whose columns the user has numbered: it starts at the first row that has them.
std::optional<Heading> number_columns(std::string_view text, Columns columns) {
  std::size_t needed = 0;
  for (const std::string& column : columns) {
    const auto number = to_number(column);
    if (!number || *number < 1 || *number > kMaxHeadingBytes) return std::nullopt;
    needed = std::max(needed, static_cast<std::size_t>(*number));
  }
  for (const char separator : kSeparators) {
    RowReader rows(text, separator);
    while (rows.next() && rows.line() < kMaxPreambleLines) {
      const Fields& fields = rows.fields();
      if (fields.size() >= needed &&
          to_decimal(fields[static_cast<std::size_t>(*to_number(columns[2])) - 1])) {
        return Heading{Fields(fields.size()), separator, {}, text};
      }
    }
  }
  return std::nullopt;
}

/// A row of another length than its heading may have its values under the wrong names.
void check_length(const Heading& heading, const RowReader& rows) {
  std::span fields = rows.fields();
  if (heading.separator != ' ') {
    while (fields.size() > heading.names.size() && fields.back().empty()) {
      fields = fields.first(fields.size() - 1);
    }
    if (fields.size() <= heading.names.size()) return;
  } else if (fields.size() == heading.names.size()) {
    return;
  }
  throw InputError("line ", rows.line(), " has ", fields.size(), " fields under ",
                   heading.names.size(), " headings; save the table with tabs or semicolons, or ",
                   "put quotation marks around values that are blank or hold a separator");
}

RawCatalog parse_delimited(std::string_view text, Columns columns) {
  auto heading = find_heading(text, columns);
  if (!heading && !columns.empty()) {
    const auto named = find_heading(text, {});
    heading = named ? named : number_columns(text, columns);
  }
  if (!heading) {
    RowReader first(text, '\n');
    if (!first.next()) throw InputError("the file is empty");
    throw InputError("no line names the right ascension and the declination (the first is ",
                     quote(first.fields()[0]), "); give the columns' names or numbers with ",
                     "--catalog-columns RA,DEC,MAG");
  }
  StarTable table(heading->names, columns, heading->notes);
  RowReader rows(heading->body, heading->separator, heading->body_line);
  for (bool started = false; rows.next();) {
    if (table.is_data(rows.fields())) {
      started = true;
      check_length(*heading, rows);
      table.add_row(rows.fields(), rows.line());
    } else if (!started &&
               (heading->separator != ' ' || rows.fields().size() == heading->names.size())) {
      table.add_units(rows.fields());
    } else if (rows.fields().size() == heading->names.size() && rows.fields() != heading->names) {
      table.add_row(rows.fields(), rows.line());  // to be counted, and named in a warning
    }
  }
  return table.finish("text table");
}

bool is_hipparcos(std::string_view text) {
  constexpr int kSeparatorsInRow = 77;
  RowReader rows(text.substr(0, kMaxHeadingBytes), '|');
  return rows.next() && rows.fields()[0] == "H" && rows.fields().size() > kSeparatorsInRow;
}

RawCatalog parse_hipparcos(std::string_view text) {
  // Fields H0 to H13 of the catalogue's own description.
  const Fields names = {"", "",      "",      "", "", "Vmag", "",
                        "", "RAdeg", "DEdeg", "", "", "pmRA", "pmDE"};
  StarTable table(names, {}, "ICRS");
  for (RowReader rows(text, '|'); rows.next();) {
    if (rows.fields().size() <= names.size()) {
      throw InputError("line ", rows.line(), " is cut off; copy the file again");
    }
    table.add_row(rows.fields(), rows.line());
  }
  RawCatalog raw = table.finish("Hipparcos");
  raw.epoch_yr = kHipparcosEpochYr;
  return raw;
}

}  // namespace

RawCatalog parse_text_catalog(std::string_view text, Columns columns) {
  check_catalog_rows(static_cast<double>(std::ranges::count(text, '\n')) - kMaxPreambleLines);
  RawCatalog raw = columns.empty() && is_hipparcos(text) ? parse_hipparcos(text)
                                                         : parse_delimited(text, columns);
  check_catalog_rows(raw.file.stars.size() + raw.file.skipped);
  return raw;
}

}  // namespace starfold::io
