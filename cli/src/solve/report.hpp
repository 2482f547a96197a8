#pragma once

#include <optional>
#include <string>

#include "solve/options.hpp"
#include "starfold/core/catalog.hpp"
#include "starfold/core/fold.hpp"
#include "starfold/recovery/solver.hpp"

namespace starfold::cli {

/// What `solve` has made of one file.
struct SolvedFile {
  std::string path;
  FoldSet folds;
  std::optional<Image<double>> frame;  ///< Kept only to draw on.
  recovery::Solution solution;
  double seconds = 0;
};

/// Prints the result, and writes the picture and the WCS header that the options ask for.
void report(const SolvedFile& file, const Catalog& catalog, const SolveOptions& options);

}  // namespace starfold::cli
