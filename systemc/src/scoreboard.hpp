#pragma once

#include <span>
#include <vector>

#include "bus/stream.hpp"
#include "plan.hpp"

namespace starfold::cosim {

/// Every word in which a packet differs from the reference's; `fold` is the core's fold. Throws
/// HardwareError if the packet has another length.
std::vector<Mismatch> compare_packet(const model::CoreSettings& settings,
                                     std::span<const std::uint32_t> expected,
                                     const Received& actual);

/// Puts the packet's buckets, the reference's and their differences into the frame's result.
void score_packet(const Pass& pass, const Received& packet, FrameResult& result);

/// The same for the star list that was made from that packet. Throws HardwareError if the words
/// are no star list.
void score_star_list(const Pass& pass, const Received& list, FrameResult& result);

/// Flips the lowest bit of the bucket, if it is in this packet.
void corrupt(const Pass& pass, const Corruption& bucket, Received& packet);

}  // namespace starfold::cosim
