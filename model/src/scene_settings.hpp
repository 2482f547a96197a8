#pragma once

#include "starfold/model/scene.hpp"

namespace starfold::model {

inline constexpr int kMostFolds = 4;  // as in the RTL

/// Throws InputError, which names the setting, if any member is out of its own range.
void check_ranges(const Scene& scene);

}  // namespace starfold::model
