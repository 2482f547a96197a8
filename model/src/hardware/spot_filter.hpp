#pragma once

#include "starfold/model/conditioner.hpp"

namespace starfold::model {

/// What `condition` gives when `spot_bin` is not 0. The settings must be in range.
Image<std::uint16_t> filter_spots(const Image<std::uint16_t>& frame,
                                  const ConditionerSettings& settings);

}  // namespace starfold::model
