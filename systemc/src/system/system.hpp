#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "bus/monitors.hpp"
#include "starfold/core/image.hpp"
#include "starfold/cosim/build.hpp"
#include "starfold/cosim/error.hpp"

namespace starfold::cosim {

/// In the unit of time of the Verilated models.
inline constexpr std::uint64_t kClockPeriodPs = 1000 * kClockPeriodNs;

/// Everything that stands around the core.
struct Agents : Monitors {
  std::uint64_t cycle = 0;  ///< Rising edges so far.
  bool hold_reset = true;   ///< Reaches the pin at the next edge.
  bool irq = false;         ///< The pin, as the last edge left it.

  StreamSource sensor;
  StreamSink bucket_sink;
  StreamSink star_sink;
  RegisterDriver registers;
};

/// The accesses of a system that has no pins. Each takes the time that the core says.
class Transactions {
 public:
  virtual std::uint32_t read(std::uint32_t address) = 0;
  /// Returns whether the core took the value.
  virtual bool write(std::uint32_t address, std::uint32_t value, std::uint32_t strobes) = 0;
  virtual void send(const Image<std::uint32_t>& frame) = 0;

 protected:
  ~Transactions() = default;
};

/// A core wired to its agents.
class System {
 public:
  virtual ~System() = default;

  /// Simulates exactly this many clock cycles.
  virtual void advance(std::uint64_t cycles) = 0;
  /// Completes the waveform, in a system that records one.
  virtual void save_trace() {}
  /// Where this is not null, it stands in for the sensor and the register driver.
  virtual Transactions* transactions() { return nullptr; }
};

/// Steps the device and the agents in a plain loop.
std::unique_ptr<System> direct_system(std::unique_ptr<Device> device, Agents& agents);

// The others each have a SystemC kernel. SystemC is not thread-safe: use them from one thread only.

/// One process steps a direct system through many cycles between synchronisations.
std::unique_ptr<System> under_systemc(std::unique_ptr<System> direct);

std::unique_ptr<System> pin_system(std::unique_ptr<Device> device, Agents& agents,
                                   const std::optional<Trace>& trace);

/// The sensor and the sinks pause for the share `stall` of their time.
std::unique_ptr<System> tlm_system(const Parameters& parameters, Agents& agents, double stall);

}  // namespace starfold::cosim
