#include "starfold/recovery/guided.hpp"

#include "frame_solver.hpp"
#include "solver_input.hpp"
#include "unwrap.hpp"

namespace starfold::recovery {

struct GuidedSolver::Tables {
  Camera camera;
  GuidedSettings settings;
  guided::SkyTables sky;
};

GuidedSolver::GuidedSolver(const Camera& camera, const Catalog& catalog,
                           const GuidedSettings& settings) {
  check_camera(camera);
  check_settings(settings);
  tables_ = std::make_unique<Tables>(Tables{camera, settings, {camera, catalog}});
}

GuidedSolver::~GuidedSolver() = default;

Solution GuidedSolver::solve(const FoldSet& folds, const std::optional<Prior>& prior) const {
  if (folds.wrap_bits) return solve(unwrap(folds), prior);
  const auto& [camera, settings, sky] = *tables_;
  check_input(folds, camera, prior);
  if (!prior) check_decodable(folds);
  return solve_frame(folds, prior, camera, sky, settings, guided::Purpose::kAttitude).solution;
}

}  // namespace starfold::recovery
