#include "starfold/io/catalog_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "catalog/raw_catalog.hpp"
#include "catalog/sky_check.hpp"
#include "fits/reader.hpp"
#include "parse_file.hpp"
#include "starfold/core/limits.hpp"
#include "starfold/core/vec3.hpp"
#include "text.hpp"

namespace starfold::io {
namespace {

constexpr float kUnknown = std::numeric_limits<float>::quiet_NaN();
constexpr double kFastestMasYr = 12000;  // Barnard's Star, the fastest, moves 10,400
// A year outside these is a slip, such as a Julian date.
constexpr double kEarliestYr = 1000;
constexpr double kLatestYr = 3000;
constexpr std::string_view kGiveUnits = "give --catalog-units degrees, hours or radians";
constexpr std::string_view kGiveEquinox = "give --catalog-equinox J2000 or B1950";

void check_year(double year, std::string_view what) {
  if (std::isnan(year) || year < kEarliestYr || year > kLatestYr) {
    throw InputError(what, " is ", year, "; give a year from ", kEarliestYr, " to ", kLatestYr);
  }
}

/// The first star that cannot be a place on the sky in these units, or null.
const Star* out_of_range(const Catalog& stars, AngleUnit units) {
  constexpr double kRounding = 1.0001;
  const double turn = units == AngleUnit::kDegrees ? 360
                      : units == AngleUnit::kHours ? 24
                                                   : 2 * kPi;
  const double pole = units == AngleUnit::kRadians ? kPi / 2 : 90;
  const auto found = std::ranges::find_if(stars, [&](const Star& star) {
    return std::abs(star.ra_deg) > turn * kRounding || std::abs(star.dec_deg) > pole * kRounding;
  });
  return found == stars.end() ? nullptr : &*found;
}

std::vector<AngleUnit> possible_units(const RawCatalog& raw) {
  std::vector<AngleUnit> possible;
  for (const auto units : {AngleUnit::kDegrees, AngleUnit::kHours, AngleUnit::kRadians}) {
    if (raw.sexagesimal && units == AngleUnit::kRadians) continue;
    if (out_of_range(raw.file.stars, units) == nullptr) possible.push_back(units);
  }
  return possible;
}

AngleUnit settle_units(RawCatalog& raw, const CatalogOptions& options,
                       const std::vector<AngleUnit>& possible, const std::optional<Reading>& seen) {
  auto units = options.units ? options.units : raw.units;
  const auto tried = units.value_or(AngleUnit::kDegrees);
  if (const Star* star = out_of_range(raw.file.stars, tried)) {
    throw InputError("the position ", star->ra_deg, ", ", star->dec_deg, " is not on the sky in ",
                     name_of(tried),
                     "; mend that row, or check --catalog-columns and --catalog-units");
  }
  if (seen && units && seen->units != units) {
    const auto doubt = concat("the stars are where they belong in ", name_of(seen->units),
                              ", not in ", name_of(*units));
    if (!options.units) throw InputError(doubt, " as labelled; ", kGiveUnits);
    raw.file.warnings.push_back(doubt);
  }
  if (units) return *units;
  if (seen) return seen->units;
  if (possible.size() == 1) return possible[0];
  if (raw.sexagesimal) return AngleUnit::kHours;
  throw InputError("neither the file nor its stars show the unit of right ascension; ", kGiveUnits);
}

Equinox settle_equinox(RawCatalog& raw, const CatalogOptions& options,
                       const std::optional<Reading>& seen) {
  // The word may be about other columns, in which case the stars will have been found.
  if (raw.other_equinox_yr && !options.equinox && !seen) {
    throw InputError("it names the equinox ", *raw.other_equinox_yr, ", which is not read; ",
                     "precess it to J2000, or if its positions are not of that equinox, ",
                     kGiveEquinox);
  }
  const auto equinox = options.equinox ? options.equinox : raw.equinox;
  if (seen && equinox && seen->equinox != equinox) {
    const auto doubt = concat("the stars are where they belong in ", name_of(seen->equinox),
                              ", not in ", name_of(*equinox));
    if (!options.equinox) throw InputError(doubt, " as labelled; ", kGiveEquinox);
    raw.file.warnings.push_back(doubt);
  }
  if (equinox) return *equinox;
  if (seen) return seen->equinox;
  if (!raw.has_own_names) {
    throw InputError("neither the file nor its stars show the equinox; ", kGiveEquinox);
  }
  raw.file.warnings.push_back(
      concat("took the columns ra, dec and mag as J2000, which their stars do not confirm; ",
             kGiveEquinox));
  return Equinox::kJ2000;
}

double settle_epoch(RawCatalog& raw, const CatalogOptions& options, const SkyCheck& sky,
                    bool has_motions) {
  if (options.file_epoch_yr) raw.epochs_yr.clear();
  const auto dated =
      std::ranges::find_if(raw.epochs_yr, [](float year) { return !std::isnan(year); });
  if (dated != raw.epochs_yr.end()) return *dated;
  for (const auto& year : {options.file_epoch_yr, raw.epoch_yr, sky.epoch_yr()}) {
    if (year) return *year;
  }
  if (raw.usual_epoch_yr && has_motions) {
    raw.file.warnings.push_back(concat("took the positions as those of Gaia DR3, at epoch ",
                                       *raw.usual_epoch_yr, "; --catalog-epoch gives another"));
  }
  return raw.usual_epoch_yr.value_or(raw.file.equinox == Equinox::kB1950 ? 1950 : 2000);
}

void scale_motion(Star& star, MotionUnit in_ra, MotionUnit in_dec) {
  const double cosine = in_ra.needs_cos_dec ? std::cos(star.dec_deg * kRadPerDeg) : 1;
  const double east = star.pmra_mas_yr * in_ra.to_mas_yr * cosine;
  const double north = star.pmdec_mas_yr * in_dec.to_mas_yr;
  const bool known = std::hypot(east, north) < kFastestMasYr;
  star.pmra_mas_yr = known ? static_cast<float>(east) : kUnknown;
  star.pmdec_mas_yr = known ? static_cast<float>(north) : kUnknown;
}

Catalog brightest_of(const Catalog& stars) {
  Catalog brightest(std::min(stars.size(), SkyCheck::kProbes));
  std::ranges::partial_sort_copy(stars, brightest, {}, &Star::mag, &Star::mag);
  return brightest;
}

CatalogFile interpret(RawCatalog raw, const CatalogOptions& options) {
  CatalogFile& file = raw.file;
  if (file.stars.empty()) {
    throw InputError("no row has both a position and a magnitude (", file.skipped, " skipped)");
  }
  const std::vector<AngleUnit> possible = possible_units(raw);
  std::vector<Reading> readings;
  for (const AngleUnit units : possible) {
    readings.insert(readings.end(), {{units, Equinox::kJ2000}, {units, Equinox::kB1950}});
  }
  const SkyCheck sky(brightest_of(file.stars), readings);
  const bool has_motions = std::ranges::any_of(
      file.stars, [](const Star& star) { return !std::isnan(star.pmra_mas_yr); });
  file.units = settle_units(raw, options, possible, sky.reading());
  file.equinox = settle_equinox(raw, options, sky.reading());
  file.file_epoch_yr = settle_epoch(raw, options, sky, has_motions);
  if (sky.is_foreign()) file.warnings.emplace_back("its brightest stars are not in the real sky");
  if (!has_motions && std::abs(file.file_epoch_yr - options.epoch_yr) >= 1) {
    file.warnings.push_back(
        concat("without proper motions, its stars stay at epoch ", file.file_epoch_yr));
  }

  const MotionUnit in_ra =
      sky.motion_unit(&Star::pmra_mas_yr, raw.pmra_unit.value_or(MotionUnit{}));
  const MotionUnit in_dec =
      sky.motion_unit(&Star::pmdec_mas_yr, raw.pmdec_unit.value_or(MotionUnit{}));
  for (std::size_t i = 0; i < file.stars.size(); ++i) {
    const bool is_dated = i < raw.epochs_yr.size() && !std::isnan(raw.epochs_yr[i]);
    const double year = is_dated ? raw.epochs_yr[i] : file.file_epoch_yr;
    check_year(year, "the epoch of its positions (--catalog-epoch)");
    Star star = in_degrees(file.stars[i], file.units);
    scale_motion(star, in_ra, in_dec);
    if (file.equinox == Equinox::kB1950) star = from_b1950(star, year);
    file.stars[i] = moved(star, year, options.epoch_yr);
  }
  if (!std::ranges::is_sorted(file.stars, {}, &Star::mag)) {
    std::ranges::stable_sort(file.stars, {}, &Star::mag);
  }
  return std::move(file);
}

RawCatalog parse_catalog(std::string bytes, std::span<const std::string> columns) {
  if (is_fits(bytes)) return parse_fits_catalog(std::move(bytes), columns);
  if (auto raw = parse_harvard_catalog(bytes)) return std::move(*raw);
  return parse_text_catalog(decode_text(std::move(bytes)), columns);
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
  if (is_star) {
    raw.file.stars.push_back(star);
  } else {
    ++raw.file.skipped;
  }
  return is_star;
}

std::string_view name_of(AngleUnit units) {
  if (units == AngleUnit::kDegrees) return "degrees";
  return units == AngleUnit::kHours ? "hours" : "radians";
}

std::string_view name_of(Equinox equinox) { return equinox == Equinox::kB1950 ? "B1950" : "J2000"; }

CatalogFile read_catalog(const std::string& path, const CatalogOptions& options) {
  check_year(options.epoch_yr, "--epoch");
  if (const auto count = options.columns.size(); count != 0 && count != 3 && count != 5) {
    throw InputError("--catalog-columns takes RA,DEC,MAG or RA,DEC,MAG,PMRA,PMDEC");
  }
  return parse_file(path, [&options](std::string bytes) {
    return interpret(parse_catalog(std::move(bytes), options.columns), options);
  });
}

void move_to_epoch(Catalog& stars, double from_yr, double to_yr) {
  check_year(to_yr, "--epoch");
  for (Star& star : stars) star = moved(star, from_yr, to_yr);
}

void write_catalog(const std::string& path, const Catalog& stars, double epoch_yr) {
  const std::string epoch = epoch_yr == 2000 ? "" : fmt::format(",{}", epoch_yr);
  std::string text = concat("ra,dec,mag,pmra,pmdec", epoch.empty() ? "" : ",epoch", "\n");
  for (const Star& star : stars) {
    constexpr double kStepsPerDeg = 1e7;
    const double ra_deg = std::fmod(std::round(star.ra_deg * kStepsPerDeg) / kStepsPerDeg, 360);
    text += fmt::format("{:.7f},{:.7f},{}", ra_deg, star.dec_deg, star.mag);
    if (std::isnan(star.pmra_mas_yr)) {
      text += fmt::format(",,{}\n", epoch);
    } else {
      text += fmt::format(",{:.2f},{:.2f}{}\n", star.pmra_mas_yr, star.pmdec_mas_yr, epoch);
    }
  }
  write_file(path, text);
}

}  // namespace starfold::io
