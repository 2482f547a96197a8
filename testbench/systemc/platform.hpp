#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "build_info.hpp"
#include "device/load.hpp"
#include "modules/processes.hpp"
#include "modules/transport.hpp"
#include "starfold/systemc/cores.hpp"
#include "starfold_regs.h"
#include "system/kernel.hpp"

namespace starfold::test {

using Words = std::vector<std::uint32_t>;
using systemc::Payload;
using systemc::Time;

/// Keeps what it is sent. While it is shut, the sender waits.
struct Store {
  explicit Store(const char* name) : socket(name) {}

  void open() {
    shut = false;
    opened.notify();
  }

  systemc::TargetSocket socket;
  std::vector<Words> packets;
  Time last_time;
  bool shut = false;
  sc_core::sc_event opened;
  systemc::Target target{socket, [this](Payload& payload, Time& /*delay*/) {
                           while (shut) sc_core::wait(opened);
                           systemc::stream_run(payload, packets.emplace_back());
                           last_time = sc_core::sc_time_stamp();
                         }};
};

/// What stands behind the sockets.
enum class Form { kRtl, kModel, kModelOnPins };

inline const char* name_of(Form form) {
  return form == Form::kRtl ? "the RTL" : form == Form::kModel ? "the model" : "the model on pins";
}

/// A core in one of its forms, with everything that it needs around it.
class Platform final : public sc_core::sc_module {
 public:
  /// `device` is needed for the RTL alone. Without `wired`, video and buckets are left unbound.
  Platform(const sc_core::sc_module_name& name, Form form, const cosim::Parameters& parameters,
           std::unique_ptr<cosim::Device> device, const Time& clock_period, bool wired = true)
      : sc_module(name), period(clock_period) {
    if (form == Form::kRtl) {
      pins_ = std::make_unique<systemc::RtlCore>(
          "rtl", std::move(device), cosim::describe_build(parameters).video, std::nullopt);
    } else {
      model_ = std::make_unique<systemc::TlmCore>("model", period, parameters);
      core = model_.get();
    }
    if (form == Form::kModelOnPins) pins_ = std::make_unique<systemc::PinAdapter>("pins", *model_);
    if (pins_) {
      clock_ = std::make_unique<sc_core::sc_clock>("clock", period);
      adapter = std::make_unique<systemc::SocketAdapter>("sockets", *pins_, *clock_);
      core = adapter.get();
    }
    core->aresetn.bind(aresetn);
    core->irq.bind(irq);
    register_socket.bind(core->registers);
    core->stars.bind(stars.socket);
    if (!wired) return;
    video_socket.bind(core->video);
    core->buckets.bind(buckets.socket);
  }

  void wait(double cycles) const { sc_core::wait(cycles * period); }

  void reset() {
    aresetn.write(false);
    wait(2);
    aresetn.write(true);
    wait(1);
  }

  /// Returns whether it was taken.
  bool access(systemc::RegisterAccess& access) {
    Time delay;
    const bool taken = registers.access(access, delay);
    systemc::synchronize(delay);
    return taken;
  }
  bool write(std::uint32_t address, std::uint32_t value,
             std::uint32_t strobes = cosim::kAllStrobes) {
    systemc::RegisterAccess write{true, address, value, strobes};
    return access(write);
  }
  std::uint32_t read(std::uint32_t address) {
    systemc::RegisterAccess read{.address = address};
    access(read);
    return read.value;
  }
  void await_clear(std::uint32_t address, std::uint32_t bits) {
    while ((read(address) & bits) != 0) wait(200);
  }

  Time period;
  systemc::Signal<bool> aresetn{"aresetn"}, irq{"irq"};
  systemc::InitiatorSocket register_socket{"registers"}, video_socket{"video"};
  systemc::Initiator registers{register_socket}, video{video_socket};
  Store buckets{"buckets"}, stars{"stars"};
  systemc::SocketCore* core = nullptr;
  std::unique_ptr<systemc::SocketAdapter> adapter;

 private:
  std::unique_ptr<systemc::TlmCore> model_;
  std::unique_ptr<systemc::PinCore> pins_;
  std::unique_ptr<sc_core::sc_clock> clock_;
};

/// Runs the current kernel until `script`, a thread, has returned. False if that takes too long.
inline bool run_script(const std::function<void()>& script, const Time& limit) {
  bool ended = false;
  systemc::spawn_thread("script", [&] {
    script();
    ended = true;
    sc_core::sc_pause();
  });
  sc_core::sc_start(limit);
  return ended;
}

}  // namespace starfold::test
