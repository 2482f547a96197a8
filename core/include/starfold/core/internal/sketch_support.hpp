#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

#include "starfold/core/sketch.hpp"

// What the encoder and the decoders both need. Not installed, and not part of the public interface.
namespace starfold {

/// Keeps the `count` spikes of largest magnitude, none of them zero, in order of index.
void keep_largest(std::vector<Spike>& spikes, std::size_t count);

/// Throws InputError if `bytes` is past limits::kSketchBytes; `remedy` says what to do instead.
void check_sketch_memory(double bytes, std::string_view what, std::string_view remedy);

}  // namespace starfold
