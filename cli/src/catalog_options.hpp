#pragma once

#include <optional>
#include <string>

#include "command.hpp"
#include "starfold/core/catalog.hpp"
#include "starfold/io/catalog_file.hpp"

namespace starfold::cli {

struct CatalogFlags {
  std::string path;  ///< Empty for the built-in sky.
  double epoch_yr = 2000;
  std::string units;
  std::string equinox;
  std::string columns;
  std::optional<double> file_epoch_yr;
};

/// --catalog, and the options of add_catalog_reading_options.
void add_catalog_options(const Command& command, CatalogFlags& flags);

/// --epoch, and the options that say what a file does not.
void add_catalog_reading_options(const Command& command, CatalogFlags& flags);

/// Reads the file, and prints its warnings.
io::CatalogFile read_catalog(const CatalogFlags& flags);

/// The stars of the file, or else of the built-in sky, at the epoch asked for.
Catalog load_catalog(const CatalogFlags& flags);

}  // namespace starfold::cli
