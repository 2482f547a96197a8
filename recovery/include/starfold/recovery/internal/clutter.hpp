#pragma once

#include <vector>

#include "starfold/recovery/solver.hpp"

namespace starfold::recovery {

/// Removes stars of which far more lie on one straight line than chance allows: the flashes of an
/// aircraft, or a flickering column. `stars` are brightest first, in a frame of this size.
void remove_trails(std::vector<DetectedStar>& stars, int width, int height);

/// The same stars, less the parts of the frame that hold far more than their share of the
/// brightest, as a lit tree does. So do a cluster and a gap in cloud, so this is only for a second
/// try.
std::vector<DetectedStar> without_crowds(std::vector<DetectedStar> stars, int width, int height);

}  // namespace starfold::recovery
