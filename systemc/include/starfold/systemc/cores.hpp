#pragma once

#include <memory>
#include <optional>

#include "starfold/cosim/build.hpp"
#include "starfold/systemc/pins.hpp"
#include "starfold/systemc/sockets.hpp"

namespace starfold::cosim {
class Device;
}

// The core for your own platform: as RTL or as a model, and either on pins or on sockets.
// Constructors throw InputError for a build that cannot be made.
namespace starfold::systemc {

/// A core with the pins of starfold_core.
class PinCore : public ClockedModule {
 public:
  CoreBuses<In, Out> buses;
  Out<bool> irq{"irq"};

  cosim::VideoFormat video_format() const { return format_; }

 protected:
  using ClockedModule::ClockedModule;

  cosim::VideoFormat format_;
};

/// A core with TLM-2.0 sockets.
class SocketCore : public sc_core::sc_module {
 public:
  TargetSocket registers{"registers"};
  TargetSocket video{"video"};
  InitiatorSocket buckets{"buckets"};  ///< Each packet is one write.
  InitiatorSocket stars{"stars"};      ///< And so is each star list.
  In<bool> aresetn{"aresetn"};
  Out<bool> irq{"irq"};

  cosim::VideoFormat video_format() const { return format_; }

 protected:
  explicit SocketCore(const sc_core::sc_module_name& name) : sc_module(name) {}

  cosim::VideoFormat format_;
};

/// The Verilated RTL. Its registers and memories start as all ones, so it needs a clock of reset.
class RtlCore final : public PinCore {
 public:
  /// A trace counts the cycles of `aclk`, and gives the simulation's time in picoseconds.
  explicit RtlCore(const sc_core::sc_module_name& name,
                   const cosim::Build& build = cosim::Build::plain(),
                   const std::optional<cosim::Trace>& trace = std::nullopt);
  /// For Starfold's own use.
  RtlCore(const sc_core::sc_module_name& name, std::unique_ptr<cosim::Device> device,
          cosim::VideoFormat format, const std::optional<cosim::Trace>& trace);
  ~RtlCore() override;

  /// Completes the waveform, as the destructor would. Throws InputError if it cannot be written.
  void save_trace();

 private:
  class Parts;
  std::unique_ptr<Parts> parts_;
};

/// A loosely timed model of the core: the RTL's words, flags and counters, with its delays
/// annotated. It is not cycle-accurate. It needs no clock, and starts as if just reset.
class TlmCore final : public SocketCore {
 public:
  TlmCore(const sc_core::sc_module_name& name, const sc_core::sc_time& clock_period,
          const cosim::Parameters& parameters = cosim::Build::plain().parameters);
  ~TlmCore() override;

 private:
  class Parts;
  std::unique_ptr<Parts> parts_;
};

/// Gives sockets to a core on pins, so that the RTL can stand in the place of a TlmCore. It binds
/// all of the core's pins, and a BusMonitor watches them.
class SocketAdapter final : public SocketCore {
 public:
  SocketAdapter(const sc_core::sc_module_name& name, PinCore& core,
                sc_core::sc_signal_in_if<bool>& clock);
  ~SocketAdapter() override;

  /// From now on, each bus pauses in a cycle with this chance.
  void stall(double probability, std::uint64_t seed);

 private:
  class Parts;
  std::unique_ptr<Parts> parts_;
};

/// Gives pins to a core on sockets, so that a TlmCore can stand in the place of the RTL. It binds
/// all of the core's sockets and pins.
class PinAdapter final : public PinCore {
 public:
  PinAdapter(const sc_core::sc_module_name& name, SocketCore& core);
  ~PinAdapter() override;

 private:
  class Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace starfold::systemc
