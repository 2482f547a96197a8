#pragma once

#include <tlm_utils/simple_initiator_socket.h>
#include <tlm_utils/simple_target_socket.h>

#include <cstring>
#include <functional>
#include <systemc>
#include <vector>

#include "driver.h"

/// Keeps the latest packet for the processor to read, as a DMA channel and a RAM would.
class PacketMemory : public sc_core::sc_module {
 public:
  tlm_utils::simple_target_socket<PacketMemory> stream{"stream"}, bus{"bus"};

  explicit PacketMemory(const sc_core::sc_module_name& name) : sc_module(name) {
    stream.register_b_transport(this, &PacketMemory::store);
    bus.register_b_transport(this, &PacketMemory::load);
  }

 private:
  void store(tlm::tlm_generic_payload& payload, sc_core::sc_time& /*delay*/) {
    bytes_.assign(payload.get_data_ptr(), payload.get_data_ptr() + payload.get_data_length());
    payload.set_response_status(tlm::TLM_OK_RESPONSE);
  }

  void load(tlm::tlm_generic_payload& payload, sc_core::sc_time& delay) {
    if (!payload.is_read() || payload.get_address() + payload.get_data_length() > bytes_.size()) {
      return payload.set_response_status(tlm::TLM_ADDRESS_ERROR_RESPONSE);
    }
    std::memcpy(payload.get_data_ptr(), &bytes_[payload.get_address()], payload.get_data_length());
    delay += sc_core::sc_time(20, sc_core::SC_NS);
    payload.set_response_status(tlm::TLM_OK_RESPONSE);
  }

  std::vector<unsigned char> bytes_;
};

/// Runs firmware as host code in a thread; each load and store is a transaction.
class Processor : public sc_core::sc_module {
 public:
  tlm_utils::simple_initiator_socket<Processor> core{"core"}, memory{"memory"};
  sc_core::sc_in<bool> irq{"irq"};

  Processor(const sc_core::sc_module_name& name, const std::function<void()>& firmware)
      : sc_module(name) {
    sc_core::sc_spawn_options options;
    options.set_stack_size(1 << 22);  // the solver runs on it
    sc_core::sc_spawn(firmware, "firmware", &options);
  }

  /// The core answers a write that it refuses with an error and a flag. The driver reads the flag.
  std::uint32_t access(tlm::tlm_command command, std::uint32_t address, std::uint32_t value) {
    const bool is_core = address >= TRACKER_CORE_BASE;
    tlm::tlm_generic_payload payload;
    payload.set_command(command);
    payload.set_address(address - (is_core ? TRACKER_CORE_BASE : TRACKER_PACKET_BASE));
    payload.set_data_ptr(reinterpret_cast<unsigned char*>(&value));
    payload.set_data_length(sizeof value);
    payload.set_streaming_width(sizeof value);
    sc_core::sc_time delay;
    (is_core ? core : memory)->b_transport(payload, delay);
    sc_core::wait(delay);
    if (payload.is_read() && payload.is_response_error()) SC_REPORT_ERROR(name(), "bus fault");
    return value;
  }
};
