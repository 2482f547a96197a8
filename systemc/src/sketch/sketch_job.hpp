#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "starfold/core/image.hpp"
#include "starfold/cosim/sketch_engine.hpp"
#include "system/rig.hpp"

namespace starfold::cosim {

struct RegisterWrite {
  std::uint32_t address = 0;
  std::int64_t value = 0;
};

/// A sketch as starfold_sketch sees it: register values and a frame.
struct SketchJob {
  struct Layer {
    std::vector<RegisterWrite> settings;
    std::int64_t measurements = 0;
  };

  std::vector<RegisterWrite> settings;
  std::vector<Layer> layers;
  Image<std::uint32_t> frame;  ///< Two's complement.
};

/// Throws InputError if the scheme has no RTL or a value is not a 32-bit integer.
SketchJob make_sketch_job(const SketchSpec& spec, std::span<const double> signal);

/// The simulated build of starfold_sketch, for the constructor of Rig.
std::unique_ptr<System> sketch_system(Agents& agents);

/// Streams the frame as often as its layers need. Throws InputError if a layer is too large for
/// the build or a sum overflows.
RtlSketch run_sketch_job(Rig& rig, const SketchJob& job);

}  // namespace starfold::cosim
