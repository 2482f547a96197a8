#pragma once

#include <cstdint>

#include "starfold/model/scene.hpp"

namespace starfold::model {

/// The instrument of this block of frames, whose faults are drawn as Scene::Faults says.
Scene with_drawn_faults(Scene scene, std::uint64_t block);

}  // namespace starfold::model
