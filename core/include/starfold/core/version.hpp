#pragma once

#include <string_view>

namespace starfold {

/// The release, as major.minor.patch.
std::string_view version();

}  // namespace starfold
