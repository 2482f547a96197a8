#include "modules/processes.hpp"
#include "modules/transport.hpp"
#include "starfold/core/error.hpp"
#include "starfold/systemc/cores.hpp"
#include "system/kernel.hpp"
#include "system/system.hpp"

namespace starfold::cosim {
namespace {

using systemc::Payload;
using systemc::Time;

std::uint64_t cycles_of(const Time& time) { return time.value() / Kernel::clock_period().value(); }

/// The time that pauses add to so many cycles of work, if they take the share `stall` of it all.
Time pauses(std::size_t cycles, double stall) {
  return std::round(static_cast<double>(cycles) * stall / (1 - stall)) * Kernel::clock_period();
}

/// Hands each packet to a sink and its monitor, as if its words had come one a cycle.
class PacketTarget {
 public:
  systemc::TargetSocket socket;

  PacketTarget(const char* name, StreamSink& sink, StreamMonitor& monitor, double stall)
      : socket(name), target_(socket, [&sink, &monitor, stall](Payload& payload, Time& delay) {
          std::vector<std::uint32_t> words;
          systemc::stream_run(payload, words);
          delay += pauses(words.size(), stall);
          systemc::synchronize(delay);
          Edge edge{cycles_of(sc_core::sc_time_stamp()) - words.size()};
          for (std::size_t i = 0; i < words.size(); ++i) {
            StreamPins pins{{words[i], i == 0, i + 1 == words.size()}, true, true};
            ++edge.cycle;
            monitor.clock(edge, pins);
            sink.clock(edge, pins);
          }
        }) {}

 private:
  systemc::Target target_;
};

/// The model, and a thread that does one job at a time for the caller outside the kernel.
class Platform final : public sc_core::sc_module {
 public:
  Platform(const sc_core::sc_module_name& name, const Parameters& parameters, Agents& agents,
           double stall)
      : sc_module(name),
        core("core", Kernel::clock_period(), parameters),
        buckets_("buckets", agents.bucket_sink, agents.bucket_monitor, stall),
        stars_("stars", agents.star_sink, agents.star_monitor, stall) {
    core.aresetn.bind(aresetn);
    core.irq.bind(irq);
    register_socket_.bind(core.registers);
    video_socket_.bind(core.video);
    core.buckets.bind(buckets_.socket);
    core.stars.bind(stars_.socket);
    systemc::spawn_thread("host", [this] {
      for (;; sc_core::wait(wanted_)) {
        job_();
        sc_core::sc_pause();
      }
    });
  }

  void run(std::function<void()> job) {
    job_ = std::move(job);
    if (sc_core::sc_get_status() == sc_core::SC_PAUSED) wanted_.notify(sc_core::SC_ZERO_TIME);
    sc_core::sc_start();
  }

 private:
  systemc::InitiatorSocket register_socket_{"registers"};
  systemc::InitiatorSocket video_socket_{"video"};

 public:
  systemc::Signal<bool> aresetn{"aresetn"}, irq{"irq"};
  systemc::TlmCore core;
  systemc::Initiator registers{register_socket_};
  systemc::Initiator video{video_socket_};

 private:
  PacketTarget buckets_;
  PacketTarget stars_;
  std::function<void()> job_;
  sc_core::sc_event wanted_;
};

class TlmSystem final : public System, Transactions {
 public:
  TlmSystem(const Parameters& parameters, Agents& agents, double stall)
      : agents_(agents), stall_(stall), platform_("platform", parameters, agents, stall) {
    kernel_.leave();
  }
  ~TlmSystem() override { kernel_.enter(); }

  Transactions* transactions() override { return this; }

  void advance(std::uint64_t cycles) override {
    run([&] {
      platform_.aresetn.write(!agents_.hold_reset);
      sc_core::wait(static_cast<double>(cycles) * Kernel::clock_period());
    });
  }

  std::uint32_t read(std::uint32_t address) override {
    systemc::RegisterAccess read{.address = address};
    access(read);
    return read.value;
  }

  bool write(std::uint32_t address, std::uint32_t value, std::uint32_t strobes) override {
    systemc::RegisterAccess write{true, address, value, strobes};
    return access(write);
  }

  void send(const Image<std::uint32_t>& frame) override {
    const std::size_t beats =
        beats_of(frame.width(), platform_.core.video_format()) * frame.height();
    const std::uint64_t start = agents_.cycle;
    std::uint64_t waits = 0;
    run([&] {
      const Time paused = pauses(beats, stall_);
      sc_core::wait(paused);
      platform_.video.send(frame, sc_core::sc_max_time());
      waits = cycles_of(sc_core::sc_time_stamp() - paused) - start - beats;
    });
    agents_.video_monitor.note_frame(start + 1, beats, waits);
  }

 private:
  bool access(systemc::RegisterAccess& access) {
    bool taken = false;
    run([&] {
      Time delay;
      taken = platform_.registers.access(access, delay);
      systemc::synchronize(delay);
    });
    return taken;
  }

  void run(std::function<void()> job) {
    // SystemC 2.3 switches between threads as if all were of one kernel.
    if (Kernel::inside_process()) {
      throw InputError("an Instrument in mode kTlm cannot run inside a SystemC process; put a ",
                       "systemc::TlmCore in your simulation, or use another mode");
    }
    const Kernel::Visit visit(kernel_);
    platform_.run(std::move(job));
    agents_.cycle = cycles_of(sc_core::sc_time_stamp());
    agents_.irq = platform_.irq.read();
  }

  Agents& agents_;
  double stall_;
  Kernel kernel_;
  Platform platform_;
};

}  // namespace

std::unique_ptr<System> tlm_system(const Parameters& parameters, Agents& agents, double stall) {
  return std::make_unique<TlmSystem>(parameters, agents, stall);
}

}  // namespace starfold::cosim
