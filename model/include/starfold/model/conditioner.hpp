#pragma once

#include <cstdint>

#include "starfold/core/image.hpp"

namespace starfold::model {

/// The conditioner's registers.
struct ConditionerSettings {
  /// 0 to 15, in halves of the noise level. The default is about 4 standard deviations.
  int threshold = 7;
  /// 0 to 65535: counts taken off every output, so that a crowded frame lights fewer pixels.
  int cut = 0;
  bool reject_lone = true;  ///< Drop light that has no neighbour, as from a hot pixel.
  bool reject_flat = true;  ///< Drop the inside of large saturated objects.
  /// 0, or 1, 3, 5 or 7 for the spot filter on bins of that many pixels a side. It keeps only what
  /// is brighter than all around it, and does not use `threshold` or `reject_flat`.
  int spot_bin = 0;
  /// 0 to 15: a spot must top its surroundings by so many quarters of their range.
  int spot_margin = 6;
};

/// Throws InputError if a setting is out of range.
void check(const ConditionerSettings& settings);

/// The bit-exact model of the RTL's conditioner, which docs/rtl-blocks.md specifies: the frame less
/// its background, smoothed, and zero wherever it does not stand out from the noise. Throws
/// InputError if a setting is out of range.
Image<std::uint16_t> condition(const Image<std::uint16_t>& frame,
                               const ConditionerSettings& settings = {});

}  // namespace starfold::model
