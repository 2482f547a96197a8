// The path and the names in release 1.0.0.
#pragma once

#include "starfold/sketch/decoder.hpp"

namespace starfold::recovery {
using starfold::choose_decoder, starfold::decode_sketch, starfold::estimate_isometry;
using starfold::DecodedSketch, starfold::DecodeVerdict, starfold::IsometryEstimate;
}  // namespace starfold::recovery
