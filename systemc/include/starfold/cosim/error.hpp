#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

namespace starfold::cosim {

/// The simulated clock runs at 100 MHz. In a waveform, cycle n is the rising edge at 10 n ns.
inline constexpr std::uint64_t kClockPeriodNs = 10;

/// The RTL broke a bus rule, hung, or sent something that is not a packet. The simulation cannot
/// go on.
class HardwareError : public std::runtime_error {
 public:
  HardwareError(std::uint64_t cycle, const std::string& what)
      : std::runtime_error("cycle " + std::to_string(cycle) + ": " + what), cycle_(cycle) {}

  std::uint64_t cycle() const { return cycle_; }

 private:
  std::uint64_t cycle_;
};

}  // namespace starfold::cosim
