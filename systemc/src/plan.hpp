#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "build_info.hpp"
#include "starfold/cosim/instrument.hpp"
#include "starfold/model/core_reference.hpp"

// What the core is asked to do, and what it must answer. Nothing here simulates.
namespace starfold::cosim {

/// Each throws InputError for what no core can take, or for what this build cannot.
void check_setup(const Setup& setup, const Options& options);
void check_setup(const Setup& setup, const BuildInfo& build);
void check_planes(const Setup& setup, const BuildInfo& build, std::span<const model::Plane> planes);

/// What the conditioner of a core with such pixels passes on.
Image<std::uint32_t> conditioned(const Image<std::uint32_t>& frame,
                                 const model::ConditionerSettings& settings, int pixel_bits);

/// The packet of these exposures, by the bit-exact reference.
std::vector<std::uint32_t> reference_packet(
    const model::CoreSettings& settings,
    const std::optional<model::ConditionerSettings>& conditioner, int pixel_bits,
    std::span<const Image<std::uint32_t>> exposures, std::uint32_t frame_number);

/// One trip of a plane's exposures through the core, which gives one packet.
struct Pass {
  model::CoreSettings settings;
  int first_fold = 0;  ///< The place in Setup::moduli that the core's fold 0 stands for.
  std::uint32_t frame_number = 0;
  std::vector<std::uint32_t> packet;  ///< By the bit-exact reference.

  /// The place in Setup::moduli of one of the settings' channels.
  int fold_of(std::size_t channel) const { return first_fold + settings.channels[channel].fold; }
};

/// One pass for each set of the plane's folds that the build can sum side by side.
/// `frame_number` is the core's count of frames before the first.
std::vector<Pass> plan_passes(const Setup& setup, const model::Plane& plane, const BuildInfo& build,
                              std::uint32_t frame_number);

}  // namespace starfold::cosim
