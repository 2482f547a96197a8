#pragma once

#include <systemc>
#include <tlm>

// The core's buses as TLM-2.0 sockets of the base protocol. docs/systemc.md gives the rules.
namespace starfold::systemc {

/// Either may be left unbound. What is sent from an unbound socket is lost, as in a sink that is
/// always ready.
using TargetSocket =
    tlm::tlm_target_socket<32, tlm::tlm_base_protocol_types, 1, sc_core::SC_ZERO_OR_MORE_BOUND>;
using InitiatorSocket =
    tlm::tlm_initiator_socket<32, tlm::tlm_base_protocol_types, 1, sc_core::SC_ZERO_OR_MORE_BOUND>;

/// A transaction of a stream writes a run of pixels or packet words, each in 32 bits of the host's
/// byte order. This extension tells where the run lies. Without it, the run is one whole line, and
/// is a frame's first if its address is 0.
struct StreamMarks final : tlm::tlm_extension<StreamMarks> {
  bool user = false;  ///< It starts a frame or a packet: `tuser` of its first beat.
  bool last = false;  ///< It ends a line or a packet: `tlast` of its last beat.

  tlm_extension_base* clone() const override { return new StreamMarks(*this); }
  void copy_from(const tlm_extension_base& other) override {
    *this = static_cast<const StreamMarks&>(other);
  }
};

}  // namespace starfold::systemc
