#include "modules/transport.hpp"

#include <tlm_utils/simple_target_socket.h>

#include <array>
#include <bit>
#include <cstring>
#include <utility>

#include "starfold/core/error.hpp"

namespace starfold::systemc {
namespace {

static_assert(std::endian::native == std::endian::little, "a payload's bytes are those of the bus");

bool is_enabled(const Payload& payload, unsigned byte) {
  const unsigned char* enables = payload.get_byte_enable_ptr();
  return enables == nullptr || payload.get_byte_enable_length() == 0 ||
         enables[byte % payload.get_byte_enable_length()] == TLM_BYTE_ENABLED;
}

std::nullopt_t respond(Payload& payload, tlm::tlm_response_status status) {
  payload.set_response_status(status);
  return std::nullopt;
}

void fill(Payload& payload, tlm::tlm_command command, std::uint64_t address,
          std::span<const std::uint32_t> words) {
  payload.set_command(command);
  payload.set_address(address);
  // A target must not change the data of a write.
  payload.set_data_ptr(reinterpret_cast<unsigned char*>(const_cast<std::uint32_t*>(words.data())));
  payload.set_data_length(words.size_bytes());
  payload.set_streaming_width(words.size_bytes());
}

/// Puts marks on a payload for as long as it lives; the payload would delete them otherwise.
class Marking {
 public:
  Marking(Payload& payload, cosim::Marks marks) : payload_(payload) {
    marks_.user = marks.user;
    marks_.last = marks.last;
    payload.set_extension(&marks_);
  }
  Marking(const Marking&) = delete;
  Marking& operator=(const Marking&) = delete;
  ~Marking() { payload_.clear_extension(&marks_); }

 private:
  Payload& payload_;
  StreamMarks marks_;
};

}  // namespace

void synchronize(Time& delay) {
  if (delay != sc_core::SC_ZERO_TIME) sc_core::wait(std::exchange(delay, sc_core::SC_ZERO_TIME));
}

class Target::Inner {
 public:
  Inner(TargetSocket& outer, Transport transport, Debug debug)
      : socket_(concat(outer.basename(), "_inner").c_str()),
        transport_(std::move(transport)),
        debug_(std::move(debug)) {
    socket_.register_b_transport(this, &Inner::transport);
    if (debug_) socket_.register_transport_dbg(this, &Inner::debug);
    outer.bind(socket_);
  }

 private:
  void transport(Payload& payload, Time& delay) { transport_(payload, delay); }
  unsigned debug(Payload& payload) { return debug_(payload); }

  tlm_utils::simple_target_socket_optional<Inner> socket_;
  Transport transport_;
  Debug debug_;
};

Target::Target(TargetSocket& socket, Transport transport, Debug debug)
    : inner_(std::make_unique<Inner>(socket, std::move(transport), std::move(debug))) {}

Target::~Target() = default;

bool Initiator::forward(Payload& payload, Time& delay) {
  if (socket_.size() == 0) {
    payload.set_response_status(tlm::TLM_OK_RESPONSE);
  } else {
    socket_->b_transport(payload, delay);
  }
  return payload.is_response_ok();
}

bool Initiator::access(RegisterAccess& access, Time& delay) {
  Payload payload;
  fill(payload, access.is_write ? tlm::TLM_WRITE_COMMAND : tlm::TLM_READ_COMMAND, access.address,
       {&access.value, 1});
  std::array<unsigned char, kWordBytes> enables{};
  if (access.strobes != cosim::kAllStrobes) {
    for (unsigned byte = 0; byte < kWordBytes; ++byte) {
      if ((access.strobes >> byte & 1) != 0) enables[byte] = TLM_BYTE_ENABLED;
    }
    payload.set_byte_enable_ptr(enables.data());
    payload.set_byte_enable_length(kWordBytes);
  }
  return forward(payload, delay);
}

void Initiator::send(std::span<const std::uint32_t> run, cosim::Marks marks, Time& delay) {
  Payload payload;
  fill(payload, tlm::TLM_WRITE_COMMAND, 0, run);
  const Marking marking(payload, marks);
  if (forward(payload, delay)) return;
  const std::string text = concat(socket_.name(), ": its target answered a write of ", run.size(),
                                  " words with ", payload.get_response_string());
  SC_REPORT_ERROR("starfold/bus", text.c_str());
}

void Initiator::send(const Image<std::uint32_t>& frame, const Time& quantum) {
  Time delay;
  for (int y = 0; y < frame.height(); ++y) {
    send({&frame(0, y), static_cast<std::size_t>(frame.width())}, {y == 0, true}, delay);
    if (delay >= quantum) synchronize(delay);
  }
  synchronize(delay);
}

tlm::tlm_sync_enum Initiator::nb_transport_bw(Payload& /*payload*/, tlm::tlm_phase& /*phase*/,
                                              Time& /*delay*/) {
  SC_REPORT_ERROR("starfold/bus", "a target called back an initiator that only blocks");
  return tlm::TLM_COMPLETED;
}

std::optional<RegisterAccess> register_access(Payload& payload) {
  const std::uint64_t address = payload.get_address();
  const unsigned first = address % kWordBytes;
  const unsigned length = payload.get_data_length();
  if (address >= kRegisterBytes) return respond(payload, tlm::TLM_ADDRESS_ERROR_RESPONSE);
  if (!payload.is_read() && !payload.is_write()) return respond(payload, tlm::TLM_OK_RESPONSE);
  // Many initiators leave the streaming width at 0, to mean that there is none.
  const unsigned width = payload.get_streaming_width();
  if (length == 0 || length > kWordBytes - first || (width != 0 && width < length)) {
    return respond(payload, tlm::TLM_BURST_ERROR_RESPONSE);
  }
  RegisterAccess access{payload.is_write(), static_cast<std::uint32_t>(address - first)};
  if (!access.is_write) return access;
  access.strobes = 0;
  for (unsigned byte = 0; byte < length; ++byte) {
    if (!is_enabled(payload, byte)) continue;
    access.value |= std::uint32_t{payload.get_data_ptr()[byte]} << 8 * (first + byte);
    access.strobes |= 1U << (first + byte);
  }
  return access;
}

void answer_read(Payload& payload, std::uint32_t word) {
  word >>= 8 * (payload.get_address() % kWordBytes);
  for (unsigned byte = 0; byte < payload.get_data_length(); ++byte, word >>= 8) {
    if (is_enabled(payload, byte)) payload.get_data_ptr()[byte] = word;
  }
  payload.set_response_status(tlm::TLM_OK_RESPONSE);
}

void answer_write(Payload& payload, bool taken) {
  payload.set_response_status(taken ? tlm::TLM_OK_RESPONSE : tlm::TLM_GENERIC_ERROR_RESPONSE);
}

std::optional<cosim::Marks> stream_run(Payload& payload, std::vector<std::uint32_t>& run) {
  const unsigned length = payload.get_data_length();
  if (payload.is_read()) return respond(payload, tlm::TLM_COMMAND_ERROR_RESPONSE);
  if (!payload.is_write()) return respond(payload, tlm::TLM_OK_RESPONSE);
  if (payload.get_byte_enable_ptr() != nullptr) {
    return respond(payload, tlm::TLM_BYTE_ENABLE_ERROR_RESPONSE);
  }
  if (length == 0 || length % kWordBytes != 0) {
    return respond(payload, tlm::TLM_BURST_ERROR_RESPONSE);
  }
  run.resize(length / kWordBytes);
  std::memcpy(run.data(), payload.get_data_ptr(), length);
  payload.set_response_status(tlm::TLM_OK_RESPONSE);
  if (const auto* marks = payload.get_extension<StreamMarks>()) return {{marks->user, marks->last}};
  return {{payload.get_address() == 0, true}};
}

}  // namespace starfold::systemc
