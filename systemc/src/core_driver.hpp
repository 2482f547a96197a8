#pragma once

#include "build_info.hpp"
#include "starfold/model/conditioner.hpp"
#include "starfold/model/core_reference.hpp"
#include "system/rig.hpp"

// What software would do with the C header.
namespace starfold::cosim {

/// Throws HardwareError if the ID register is not the core's.
BuildInfo read_build(Rig& rig);

/// Writes SIZE, MODE, COADD and the MODULI of the folds in use.
void configure(Rig& rig, const model::CoreSettings& settings);

void configure(Rig& rig, const model::ConditionerSettings& settings);

/// Waits until there is a star list to take, or ADUAF has none under way.
void await_star_list(Rig& rig);

}  // namespace starfold::cosim
