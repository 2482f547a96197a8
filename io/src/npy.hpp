#pragma once

#include <string_view>

#include "starfold/io/signal_file.hpp"

namespace starfold::io {

bool is_npy(std::string_view bytes);
/// In C order, with any number of axes; it may hold NaN.
Signal decode_npy(std::string_view bytes);

}  // namespace starfold::io
