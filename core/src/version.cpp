#include "starfold/core/version.hpp"

namespace starfold {

std::string_view version() { return STARFOLD_VERSION; }

}  // namespace starfold
