#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "bus/axi_lite.hpp"
#include "bus/packing.hpp"
#include "starfold/core/image.hpp"
#include "starfold/systemc/sockets.hpp"

// Both ends of the sockets, and what their payloads mean. The model and the adapters share these,
// so they take and refuse the same transactions.
namespace starfold::systemc {

using Payload = tlm::tlm_generic_payload;
using Time = sc_core::sc_time;

/// Lets the kernel's time catch up with a caller that has run ahead of it.
void synchronize(Time& delay);

/// Serves a module's target socket. Non-blocking calls are turned into blocking ones.
class Target {
 public:
  using Transport = std::function<void(Payload&, Time&)>;
  using Debug = std::function<unsigned(Payload&)>;

  Target(TargetSocket& socket, Transport transport, Debug debug = {});
  ~Target();

 private:
  class Inner;
  std::unique_ptr<Inner> inner_;
};

struct RegisterAccess {
  bool is_write = false;
  std::uint32_t address = 0;  ///< Of the word.
  std::uint32_t value = 0;
  std::uint32_t strobes = cosim::kAllStrobes;
};

/// Makes blocking calls through a module's initiator socket.
class Initiator final : tlm::tlm_bw_transport_if<> {
 public:
  explicit Initiator(InitiatorSocket& socket) : socket_(socket) { socket.bind(*this); }

  /// Each returns whether the target took it.
  bool forward(Payload& payload, Time& delay);
  bool access(RegisterAccess& access, Time& delay);
  /// A stream cannot be refused, so that is an SC_REPORT_ERROR of the type "starfold/bus".
  void send(std::span<const std::uint32_t> run, cosim::Marks marks, Time& delay);
  /// A line at a time, running ahead of the kernel by up to the quantum until the frame has ended.
  void send(const Image<std::uint32_t>& frame, const Time& quantum);

 private:
  tlm::tlm_sync_enum nb_transport_bw(Payload& payload, tlm::tlm_phase& phase, Time& delay) override;
  void invalidate_direct_mem_ptr(sc_dt::uint64 /*first*/, sc_dt::uint64 /*last*/) override {}

  InitiatorSocket& socket_;
};

inline constexpr std::uint32_t kWordBytes = 4;
inline constexpr std::uint32_t kRegisterBytes = 0x100;

// These two set the payload's response, and give nothing where there is nothing to do.
std::optional<RegisterAccess> register_access(Payload& payload);
std::optional<cosim::Marks> stream_run(Payload& payload, std::vector<std::uint32_t>& run);

/// Completes an access: with the word that was read, or with whether the write was taken.
void answer_read(Payload& payload, std::uint32_t word);
void answer_write(Payload& payload, bool taken);

}  // namespace starfold::systemc
