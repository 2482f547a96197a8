#include "catalog_options.hpp"

#include <fmt/core.h>
#include <strings.h>

#include <initializer_list>

#include "starfold/core/error.hpp"

namespace starfold::cli {
namespace {

/// The choice whose name starts with `text`, so that "deg" and "rad" will do.
template <class Choice>
std::optional<Choice> choose(const std::string& text, std::initializer_list<Choice> choices,
                             std::string_view option) {
  if (text.empty()) return std::nullopt;
  std::string names;
  for (const Choice choice : choices) {
    const std::string name(io::name_of(choice));
    if (strncasecmp(name.c_str(), text.c_str(), text.size()) == 0) return choice;
    names += concat(names.empty() ? "" : " or ", name);
  }
  throw InputError(option, " is \"", text, "\"; give ", names);
}

io::CatalogOptions to_options(const CatalogFlags& flags) {
  using enum io::AngleUnit;
  using enum io::Equinox;
  io::CatalogOptions options;
  options.epoch_yr = flags.epoch_yr;
  options.file_epoch_yr = flags.file_epoch_yr;
  options.units = choose(flags.units, {kDegrees, kHours, kRadians}, "--catalog-units");
  const bool is_icrs = strcasecmp(flags.equinox.c_str(), "ICRS") == 0;
  options.equinox = is_icrs ? kJ2000 : choose(flags.equinox, {kJ2000, kB1950}, "--catalog-equinox");
  for (std::size_t start = 0; !flags.columns.empty() && start <= flags.columns.size();) {
    const std::size_t comma = std::min(flags.columns.find(',', start), flags.columns.size());
    options.columns.push_back(flags.columns.substr(start, comma - start));
    start = comma + 1;
  }
  return options;
}

}  // namespace

void add_catalog_options(const Command& command, CatalogFlags& flags) {
  command.option("--catalog", "FILE", flags.path, "Star catalogue (default: the built-in sky)");
  add_catalog_reading_options(command, flags);
}

void add_catalog_reading_options(const Command& command, CatalogFlags& flags) {
  command.option("--epoch", "YEAR", flags.epoch_yr,
                 "Move the stars to this year by their proper motions (default 2000)");
  command.option("--catalog-units", "UNIT", flags.units,
                 "Right ascension in the file: degrees, hours or radians (default: detected)");
  command.option("--catalog-equinox", "NAME", flags.equinox,
                 "Equinox of the file: J2000 or B1950 (default: detected)");
  command.option("--catalog-epoch", "YEAR", flags.file_epoch_yr,
                 "Year at which the file's positions hold (default: detected)");
  command.option(
      "--catalog-columns", "RA,DEC,MAG", flags.columns,
      "Names or numbers of the file's columns; PMRA,PMDEC may follow (default: detected)");
}

io::CatalogFile read_catalog(const CatalogFlags& flags) {
  io::CatalogFile file = io::read_catalog(flags.path, to_options(flags));
  for (const std::string& warning : file.warnings) {
    fmt::print(stderr, "starfold: warning: {}: {}\n", flags.path, warning);
  }
  return file;
}

Catalog load_catalog(const CatalogFlags& flags) {
  if (!flags.path.empty()) return read_catalog(flags).stars;
  if (flags.file_epoch_yr || !(flags.units + flags.equinox + flags.columns).empty()) {
    throw InputError("the --catalog-... options describe a file; name it with --catalog");
  }
  Catalog stars = builtin_catalog();
  io::move_to_epoch(stars, 2000, flags.epoch_yr);
  return stars;
}

}  // namespace starfold::cli
