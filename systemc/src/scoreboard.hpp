#pragma once

#include <span>
#include <vector>

#include "bus/stream.hpp"
#include "starfold/cosim/mismatch.hpp"
#include "starfold/model/core_reference.hpp"

namespace starfold::cosim {

/// Every word in which a packet differs from the reference's; `fold` is the core's fold. Throws
/// HardwareError if the packet has another length.
std::vector<Mismatch> compare_packet(const model::CoreSettings& settings,
                                     std::span<const std::uint32_t> expected,
                                     const Received& actual);

/// The same for a star list, whose length may differ.
std::vector<Mismatch> compare_star_list(std::span<const std::uint32_t> expected,
                                        const Received& actual);

}  // namespace starfold::cosim
