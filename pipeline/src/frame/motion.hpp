#pragma once

#include "starfold/core/fold.hpp"
#include "starfold/pipeline/frame.hpp"

namespace starfold::pipeline {

/// Throws InputError if it would be wrong for every frame.
void check_motion(const Motion& motion);

/// Puts what `motion` gives in place of what the folds state. `file_date` is an image's own.
void add_motion(const Motion& motion, FoldSet& folds,
                const std::optional<std::string>& file_date = {});

}  // namespace starfold::pipeline
