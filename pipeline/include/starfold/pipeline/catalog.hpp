#pragma once

#include "starfold/io/catalog_file.hpp"
#include "starfold/pipeline/job.hpp"

namespace starfold::pipeline {

struct CatalogSettings {
  std::string path = {};  ///< Empty for the built-in sky, to which only the epoch applies.
  io::CatalogOptions options = {};
};

Catalog load_catalog(const CatalogSettings& settings = {}, const Observer& observer = {});

/// Reads a file and says how. Unless `out` is empty, writes its stars there as CSV.
io::CatalogFile convert_catalog(const CatalogSettings& settings, const std::string& out,
                                const Observer& observer = {});

}  // namespace starfold::pipeline
