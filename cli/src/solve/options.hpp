#pragma once

#include <optional>
#include <string>
#include <vector>

#include "catalog_options.hpp"
#include "command.hpp"
#include "starfold/recovery/aduaf.hpp"
#include "starfold/recovery/solver.hpp"

namespace starfold::cli {

/// The command line of `solve`.
struct SolveOptions {
  std::vector<std::string> files;
  std::string method = "guided";
  std::optional<double> fov_deg;
  std::optional<double> focal_length_mm;
  std::optional<double> pixel_size_um;
  std::optional<Pointing> prior;
  std::optional<double> prior_uncertainty_deg;
  std::optional<std::string> dark;
  std::optional<std::vector<int>> moduli;
  bool no_conditioning = false;
  recovery::AduafSettings aduaf;
  CatalogFlags catalog;
  std::optional<std::string> wcs;
  std::optional<std::string> picture;
  bool overwrite = false;
  bool json = false;

  /// This object must outlive the parsing.
  void add_to(const Command& command);
  /// Throws InputError for what would be wrong for every file, and if an output would replace an
  /// input, another output or, unasked, an older file.
  void check() const;

  /// The field of view that the options give a frame of this width, if they give one.
  std::optional<double> fov_deg_across(int width) const;
  std::optional<recovery::Prior> solver_prior() const;
};

/// `pattern`, with the name of `file` less its folder and extension in place of {}.
std::string output_path(std::string pattern, const std::string& file);

}  // namespace starfold::cli
