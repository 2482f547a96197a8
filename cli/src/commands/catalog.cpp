#include <fmt/core.h>

#include <memory>

#include "catalog_options.hpp"
#include "commands.hpp"
#include "output.hpp"
#include "starfold/io/file.hpp"

namespace starfold::cli {
namespace {

struct Options {
  CatalogFlags catalog;
  std::string output;
  bool json = false;
};

void print_summary(const Options& options, const io::CatalogFile& file) {
  fmt::print("{} stars of magnitude {:.2f} to {:.2f}; {} skipped\n", file.stars.size(),
             file.stars.front().mag, file.stars.back().mag, file.skipped);
  std::string columns;
  for (const std::string& name : file.columns) columns += (columns.empty() ? " (" : ", ") + name;
  fmt::print("read as {}{}{} in {}, equinox {}, epoch {}\n", file.format, columns,
             columns.empty() ? "" : ")", io::name_of(file.units), io::name_of(file.equinox),
             file.file_epoch_yr);
  if (!options.output.empty()) {
    fmt::print("wrote {} in ICRS at epoch {}\n", options.output, options.catalog.epoch_yr);
  }
}

Exit run(const Options& options) {
  io::check_distinct(options.catalog.path, options.output);
  const io::CatalogFile file = read_catalog(options.catalog);
  if (!options.output.empty()) {
    io::write_catalog(options.output, file.stars, options.catalog.epoch_yr);
  }
  if (!options.json) {
    print_summary(options, file);
    return Exit::kOk;
  }
  print_json(io::Json::object()
                 .set("file", options.catalog.path)
                 .set("stars", file.stars.size())
                 .set("skipped", file.skipped)
                 .set("format", file.format)
                 .set("columns", file.columns)
                 .set("units", io::name_of(file.units))
                 .set("equinox", io::name_of(file.equinox))
                 .set("file_epoch", file.file_epoch_yr)
                 .set("epoch", options.catalog.epoch_yr)
                 .set("warnings", file.warnings));
  return Exit::kOk;
}

}  // namespace

void add_catalog(const Command& program) {
  const Command command =
      program.subcommand("catalog", "Read a star catalogue, say how it was read, and convert it");
  const auto options = std::make_shared<Options>();
  command.argument("FILE", options->catalog.path,
                   "CSV or TSV, hip_main.dat, Harvard binary or a FITS table, gzipped or not");
  command.option("-o,--output", "OUT.csv", options->output,
                 "Write ra, dec, mag, pmra and pmdec in ICRS, brightest first");
  add_catalog_reading_options(command, options->catalog);
  command.json_flag(options->json);
  command.on_run([options] { return run(*options); });
}

}  // namespace starfold::cli
