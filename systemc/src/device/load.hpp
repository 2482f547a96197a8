#pragma once

#include <memory>
#include <optional>

#include "device/device.hpp"
#include "starfold/cosim/build.hpp"

namespace starfold::cosim {

/// A Verilated model writes waveforms in one format only, and is slower if it can write any.
enum class Recording { kNone, kFst, kVcd };

/// One of the library's own builds, or else what `verilate` makes; able to record the trace.
std::unique_ptr<Device> load_device(const Build& build, const std::optional<Trace>& trace = {});

/// Verilates and compiles the build, unless the cache has it, and loads it. Throws InputError if a
/// tool is missing or the RTL does not compile.
std::unique_ptr<Device> verilate(const Build& build, Recording recording);

}  // namespace starfold::cosim
