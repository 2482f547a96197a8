#pragma once

#include <cstdint>
#include <memory>

#include "bus/axi_lite.hpp"
#include "bus/stream.hpp"
#include "starfold/cosim/error.hpp"

namespace starfold::cosim {

/// In the unit of time of both SystemC and the Verilated models.
inline constexpr std::uint64_t kClockPeriodPs = 1000 * kClockPeriodNs;

/// Everything that stands around the core.
struct Agents {
  std::uint64_t cycle = 0;  ///< Rising edges so far.
  bool hold_reset = true;   ///< Reaches the pin at the next edge.
  bool irq = false;         ///< The pin, as the last edge left it.

  StreamSource sensor;
  StreamSink bucket_sink;
  StreamSink star_sink;
  RegisterDriver registers;

  StreamMonitor video_monitor{"s_axis_t"};
  StreamMonitor bucket_monitor{"m_axis_t", StreamMonitor::Framing::kPackets};
  StreamMonitor star_monitor{"m_axis_stars_t", StreamMonitor::Framing::kPackets};
  RegisterMonitor register_monitor;
};

/// A Verilated core wired to its agents.
class System {
 public:
  virtual ~System() = default;

  /// Simulates exactly this many clock cycles.
  virtual void advance(std::uint64_t cycles) = 0;
  /// Completes the waveform, in a system that records one.
  virtual void save_trace() {}
};

/// Puts a DirectSystem under the SystemC kernel, as one process that steps it through many cycles
/// between synchronisations. The kernel is not thread-safe: use these from one thread only.
std::unique_ptr<System> under_systemc(std::unique_ptr<System> direct);

}  // namespace starfold::cosim
