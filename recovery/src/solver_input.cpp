#include "solver_input.hpp"

#include <cmath>

#include "starfold/core/error.hpp"

namespace starfold::recovery {

void check_prior_uncertainty(double uncertainty_deg) {
  if (uncertainty_deg > 0 && uncertainty_deg <= 180) return;
  throw InputError("the prior's uncertainty is ", uncertainty_deg,
                   " degrees; give more than 0 and at most 180");
}

void check_input(const FoldSet& folds, const Camera& camera, const std::optional<Prior>& prior) {
  check_folds(folds);
  if (folds.image_width != camera.width || folds.image_height != camera.height) {
    throw InputError("the folds are of a frame of ", folds.image_width, " x ", folds.image_height,
                     " pixels, but the solver was made for ", camera.width, " x ", camera.height);
  }
  if (prior) check_prior(*prior);
}

void check_prior(const Prior& prior) {
  check_prior_uncertainty(prior.uncertainty_deg);
  const auto [w, x, y, z] = prior.attitude;
  if (!std::isnormal(w * w + x * x + y * y + z * z)) {
    throw InputError("the prior's quaternion is zero or not finite; give a unit quaternion");
  }
}

}  // namespace starfold::recovery
