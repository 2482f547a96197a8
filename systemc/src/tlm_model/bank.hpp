#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "tlm_model/register_file.hpp"

namespace starfold::cosim {

/// One packet, from its first pixel until it leaves. It sums runs of pixels as they come, and
/// shares no sum with model::CoreReference, which judges it.
class Bank {
 public:
  /// Samples the settings and the frame count.
  explicit Bank(const RegisterFile& registers);

  const model::CoreSettings& settings() const { return settings_; }
  std::size_t word_count() const;

  /// A run of row y that starts at column x. What lies outside the frame is left out.
  void add(std::span<const std::uint32_t> pixels, std::size_t x, int y);
  /// After the last run of a whole frame.
  void end_frame();
  void mark(std::uint32_t faults) { faults_ |= faults; }

  std::vector<std::uint32_t> packet() const;

 private:
  void sum(std::span<const std::uint32_t> pixels, std::size_t x, int y);

  model::CoreSettings settings_;
  model::ConditionerSettings conditioner_;
  int pixel_bits_;
  std::uint32_t frame_number_;
  std::vector<Image<std::uint64_t>> sums_;
  Image<std::uint32_t> frame_;  // only for the conditioner, whose model takes whole frames
  std::uint32_t faults_ = 0;
};

}  // namespace starfold::cosim
