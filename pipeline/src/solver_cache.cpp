#include "solver_cache.hpp"

#include <fmt/format.h>

namespace starfold::pipeline {

std::shared_ptr<const recovery::Solver> SolverCache::get(recovery::Method method,
                                                         const Camera& camera,
                                                         const recovery::SolverSettings& settings,
                                                         const FoldSet* example) {
  std::string purpose =
      fmt::format("{} {} {} {} {} {} {} {}", camera.width, camera.height, camera.focal_px,
                  settings.calibrated, settings.guided.electrons_per_count, settings.aduaf.cells,
                  settings.aduaf.stars, settings.aduaf.overlap.value_or(-1));
  const LensTerms& lens = camera.lens.terms();
  purpose +=
      fmt::format(" {} {} {} {} {} {} {} {} {}", projection_name(lens.projection), lens.aspect,
                  lens.skew, lens.axis.x, lens.axis.y, fmt::join(lens.radial, ","),
                  fmt::join(lens.decentring, ","), lens.mirrored, camera.scatter_px);
  if (const auto& search = settings.search) {
    purpose +=
        fmt::format(" {}:{} {}", search->least_fov_deg, search->most_fov_deg, search->field_given);
  }
  // A given camera has fewer patterns for images than for fold files.
  purpose += fmt::format(" {}", camera.fixed_patterns.size());
  if (example != nullptr) {
    purpose += example->conditioned ? " conditioned" : " plain";
    for (const Fold& fold : example->folds) {
      purpose += fmt::format(" {}x{}", fold.width(), fold.height());
    }
  }
  Entry& entry = entries_[method];
  if (entry.purpose != purpose) {
    entry = {};  // so that two sets of tables are never in memory at once
    entry = {purpose, example != nullptr
                          ? recovery::make_solver(method, camera, *example, catalog_, settings)
                          : recovery::make_solver(method, camera, catalog_, settings)};
  }
  return entry.solver;
}

}  // namespace starfold::pipeline
