#pragma once

#include <string>
#include <string_view>

#include "binary.hpp"
#include "starfold/io/signal_file.hpp"

namespace starfold::io {

struct NpyArray {
  Signal signal;  ///< In C order, with any number of axes; it may hold NaN.
  SampleType type;
};

bool is_npy(std::string_view bytes);
NpyArray decode_npy(std::string_view bytes);

}  // namespace starfold::io
