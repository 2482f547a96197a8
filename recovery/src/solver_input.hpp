#pragma once

#include "starfold/core/camera.hpp"
#include "starfold/recovery/solver.hpp"

namespace starfold::recovery {

/// Throws InputError unless the folds are sound and of this camera, and the prior is sound.
void check_input(const FoldSet& folds, const Camera& camera, const std::optional<Prior>& prior);
void check_prior(const Prior& prior);

}  // namespace starfold::recovery
