#pragma once

#include <memory>

#include "starfold/cosim/build.hpp"
#include "starfold/systemc/pins.hpp"
#include "starfold/systemc/sockets.hpp"

namespace starfold::cosim {
class StreamSource;
class StreamSink;
class RegisterDriver;
struct Monitors;
}  // namespace starfold::cosim

// A module for each of the core's buses, between a socket and the pins, and a monitor of them all.
// In each, `stall` makes the bus pause in a cycle with that chance. The constructors that take one
// of the classes above are for Starfold's own use.
namespace starfold::systemc {

/// Sends runs of pixels as beats. A transaction returns when its last beat is on the pins, so the
/// next can follow with no gap. A reset discards what has not been sent.
class VideoDriver final : public ClockedModule {
 public:
  TargetSocket socket{"socket"};
  AxiStream<std::uint64_t, Out, In> stream{"m_axis"};

  VideoDriver(const sc_core::sc_module_name& name, cosim::VideoFormat format);
  VideoDriver(const sc_core::sc_module_name& name, cosim::StreamSource& agent);
  ~VideoDriver() override;

  void stall(double probability, std::uint64_t seed);

 private:
  class Parts;
  std::unique_ptr<Parts> parts_;
};

/// Collects each packet or star list, and writes it as one transaction. It takes the last word only
/// once that has returned, so the core's interrupt never comes before the packet is stored.
class PacketReceiver final : public ClockedModule {
 public:
  AxiStream<std::uint32_t, In, Out> stream{"s_axis"};
  InitiatorSocket socket{"socket"};

  explicit PacketReceiver(const sc_core::sc_module_name& name);
  PacketReceiver(const sc_core::sc_module_name& name, cosim::StreamSink& agent);
  ~PacketReceiver() override;

  void stall(double probability, std::uint64_t seed);

 private:
  class Parts;
  std::unique_ptr<Parts> parts_;
};

/// Makes each transaction an AXI4-Lite access, one at a time. It waits for the end of a reset.
class RegisterDriver final : public ClockedModule {
 public:
  TargetSocket socket{"socket"};
  AxiLite<Out, In> bus{"m_axil"};

  explicit RegisterDriver(const sc_core::sc_module_name& name);
  RegisterDriver(const sc_core::sc_module_name& name, cosim::RegisterDriver& agent);
  ~RegisterDriver() override;

  void stall(double probability, std::uint64_t seed);

 private:
  class Parts;
  std::unique_ptr<Parts> parts_;
};

/// Watches both sides of every bus, and drives nothing. The first broken rule is an SC_REPORT_ERROR
/// of the type "starfold/bus".
class BusMonitor final : public ClockedModule {
 public:
  CoreBuses<In, In> buses;

  explicit BusMonitor(const sc_core::sc_module_name& name);
  BusMonitor(const sc_core::sc_module_name& name, cosim::Monitors& agents);
  ~BusMonitor() override;

 private:
  class Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace starfold::systemc
