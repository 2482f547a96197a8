#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "starfold/sketch/sketch.hpp"

namespace starfold::cosim {

struct RtlSketch {
  std::vector<double> measurements;  ///< In the order of encode_sketch.
  /// From the first pixel of each pass to the end of its packet. A pass serves four layers.
  std::uint64_t cycles = 0;
};

/// Sketches a signal in a co-simulation of starfold_sketch. Throws InputError if the scheme has no
/// RTL, a value or a sum is not a 32-bit integer, or a layer has 2^20 measurements or more.
RtlSketch sketch_in_rtl(const SketchSpec& spec, std::span<const double> signal);

}  // namespace starfold::cosim
