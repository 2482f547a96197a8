#include <algorithm>
#include <cmath>
#include <limits>

#include "binary.hpp"
#include "catalog/labels.hpp"
#include "catalog/raw_catalog.hpp"
#include "csv.hpp"
#include "fits.hpp"
#include "parse_file.hpp"
#include "starfold/core/limits.hpp"
#include "starfold/core/vec3.hpp"
#include "text.hpp"

namespace starfold::io {
namespace {

using Columns = std::span<const std::string>;
using Fields = std::vector<std::string_view>;

constexpr std::size_t kMaxPreambleLines = 5000;  // VizieR describes each column in a comment
constexpr std::size_t kMaxHeadingBytes = 1 << 16;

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
  raw.epoch_yr = 1991.25;
  return raw;
}

/// The header of the Harvard binary format: seven 32-bit integers, in either byte order.
struct HarvardHeader {
  static constexpr std::size_t kBytes = 28;

  std::endian order;
  std::int64_t stars;       // negative for J2000
  std::int64_t numbering;   // positive: a 4-byte number comes first; negative: a name comes last
  std::int64_t motions;     // 1: proper motion; 2: radial velocity too
  std::int64_t magnitudes;  // negative for J2000
  std::int64_t entry_bytes;

  static std::optional<HarvardHeader> read(std::string_view bytes) {
    if (bytes.size() < kBytes) return std::nullopt;
    for (const std::endian order : {std::endian::little, std::endian::big}) {
      const auto word = [&](int index) { return load<std::int32_t>(&bytes[4 * index], order); };
      const HarvardHeader header{order, word(2), word(3), word(4), word(5), word(6)};
      constexpr int kMostMagnitudes = 10;
      constexpr int kLongestEntry = 256;
      if (header.magnitudes != 0 && std::abs(header.magnitudes) <= kMostMagnitudes &&
          header.motions >= 0 && header.motions <= 2 && header.entry_bytes <= kLongestEntry &&
          header.entry_bytes >= header.motion_at() + (header.motions > 0 ? 8 : 0)) {
        return header;
      }
    }
    return std::nullopt;
  }

  // An entry has two doubles of position, a spectral type of two letters, then the magnitudes.
  std::int64_t position_at() const { return numbering > 0 ? 4 : 0; }
  std::int64_t magnitude_at() const { return position_at() + 18; }
  std::int64_t motion_at() const { return magnitude_at() + 2 * std::abs(magnitudes); }
};

RawCatalog parse_harvard(std::string_view bytes, const HarvardHeader& header) {
  const std::int64_t count = std::abs(header.stars);
  check_catalog_rows(count);
  bytes.remove_prefix(HarvardHeader::kBytes);
  if (std::ssize(bytes) < count * header.entry_bytes) {
    throw InputError("the header promises ", count,
                     " stars, but the file is cut off; copy it again");
  }
  RawCatalog raw;
  raw.file.format = "Harvard binary";
  raw.units = AngleUnit::kRadians;
  raw.equinox = header.stars < 0 || header.magnitudes < 0 ? Equinox::kJ2000 : Equinox::kB1950;
  // BSC5 has the cosine in its motions already, against the format; its stars will show that.
  raw.pmra_unit = {1e3 / kRadPerArcsec, true};
  raw.pmdec_unit = {1e3 / kRadPerArcsec, false};
  for (std::int64_t i = 0; i < count; ++i) {
    const char* entry = &bytes[i * header.entry_bytes];
    Star star{load<double>(entry + header.position_at(), header.order),
              load<double>(entry + header.position_at() + 8, header.order),
              load<std::int16_t>(entry + header.magnitude_at(), header.order) / 100.0F};
    if (header.motions > 0) {
      star.pmra_mas_yr = load<float>(entry + header.motion_at(), header.order);
      star.pmdec_mas_yr = load<float>(entry + header.motion_at() + 4, header.order);
    }
    const bool is_vacant = star.ra_deg == 0 && star.dec_deg == 0;
    if (is_vacant) star.mag = std::numeric_limits<float>::quiet_NaN();
    add_star(raw, star);
  }
  return raw;
}

RawCatalog read_fits_table(const FitsReader& fits, const Fields& names, const Fields& units,
                           Columns columns, std::string_view notes) {
  const std::int64_t rows = fits.rows();
  check_catalog_rows(rows);
  fits.check_complete();
  StarTable table(names, columns, notes);
  table.add_units(units);
  constexpr std::int64_t kRowsAtOnce = 1024;
  std::vector<std::vector<std::string>> cells(names.size());
  Fields fields(names.size());
  for (std::int64_t first = 0; first < rows; first += kRowsAtOnce) {
    const std::int64_t count = std::min(kRowsAtOnce, rows - first);
    for (int column = 0; column < std::ssize(names); ++column) {
      if (table.uses(column) && !names[column].empty())
        cells[column] = fits.cells(column, first, count);
    }
    for (std::int64_t row = 0; row < count; ++row) {
      for (std::size_t column = 0; column < names.size(); ++column) {
        if (!cells[column].empty()) fields[column] = trim(cells[column][row]);
      }
      table.add_row(fields, first + row + 1);
    }
  }
  return table.finish("FITS table");
}

RawCatalog parse_fits(std::string bytes, Columns columns) {
  FitsReader fits(std::move(bytes));
  const auto frame_keys = [&fits] {
    return concat(fits.text("RADESYS").value_or(""), " ", fits.text("RADECSYS").value_or(""),
                  " equinox ", fits.text("EQUINOX").value_or(""), "\n");
  };
  const std::string primary_keys = frame_keys();
  std::vector<FitsReader::Column> described;
  while (fits.next()) {
    if (auto found = fits.columns(); !found.empty()) {
      described = std::move(found);
      Fields names;
      Fields units;
      for (const FitsReader::Column& column : described) {
        names.push_back(column.is_scalar ? std::string_view(column.name) : "");
        units.emplace_back(column.unit);
      }
      const bool numbered = !columns.empty() && to_number(columns[0]);
      if (numbered || names_position(names, columns)) {
        return read_fits_table(fits, names, units, columns, primary_keys + frame_keys());
      }
    }
  }
  if (described.empty()) throw InputError("the FITS file holds no table");
  throw InputError("no table names the right ascension and the declination; give the columns' ",
                   "names or numbers with --catalog-columns RA,DEC,MAG");
}

}  // namespace

void check_catalog_rows(double rows) {
  if (rows > limits::kCatalogRows) {
    throw LimitError("the catalogue is past the limit of ", limits::kCatalogRows,
                     " rows; keep only its brighter stars");
  }
}

bool add_star(RawCatalog& raw, const Star& star) {
  // Outside these lie the Sun, and the nines that stand for a missing value.
  constexpr float kBrightestMag = -5;
  constexpr float kFaintestMag = 40;
  constexpr double kMissingAngle = 999;
  const bool is_star = star.mag > kBrightestMag && star.mag < kFaintestMag &&
                       std::abs(star.ra_deg) < kMissingAngle &&
                       std::abs(star.dec_deg) < kMissingAngle;
  if (is_star) raw.file.stars.push_back(star);
  if (!is_star) ++raw.file.skipped;
  return is_star;
}

RawCatalog parse_catalog(std::string bytes, Columns columns) {
  if (is_fits(bytes)) return parse_fits(std::move(bytes), columns);
  if (const auto header = HarvardHeader::read(bytes)) return parse_harvard(bytes, *header);
  const std::string text = decode_text(std::move(bytes));
  check_catalog_rows(static_cast<double>(std::ranges::count(text, '\n')) - kMaxPreambleLines);
  RawCatalog raw = columns.empty() && is_hipparcos(text) ? parse_hipparcos(text)
                                                         : parse_delimited(text, columns);
  check_catalog_rows(raw.file.stars.size() + raw.file.skipped);
  return raw;
}

}  // namespace starfold::io
