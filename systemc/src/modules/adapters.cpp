#include <deque>
#include <utility>

#include "build_info.hpp"
#include "modules/stream_sender.hpp"
#include "starfold/systemc/cores.hpp"
#include "starfold/systemc/drivers.hpp"

namespace starfold::systemc {

using sc_core::sc_module_name;

class SocketAdapter::Parts {
 public:
  Parts(SocketAdapter& module, PinCore& core, sc_core::sc_signal_in_if<bool>& clock)
      : video_("video_driver", core.video_format()) {
    bind_clock({&core, &video_, &buckets_, &stars_, &registers_, &monitor_}, clock, module.aresetn);
    core.irq.bind(module.irq);
    core.buses.bind(signals_);
    monitor_.buses.bind(signals_);
    video_.stream.bind(signals_.s_axis);
    buckets_.stream.bind(signals_.m_axis);
    stars_.stream.bind(signals_.m_axis_stars);
    registers_.bus.bind(signals_.s_axil);

    module.video.bind(video_.socket);
    module.registers.bind(registers_.socket);
    buckets_.socket.bind(module.buckets);
    stars_.socket.bind(module.stars);
  }

  void stall(double probability, std::uint64_t seed) {
    video_.stall(probability, 4 * seed);
    buckets_.stall(probability, 4 * seed + 1);
    stars_.stall(probability, 4 * seed + 2);
    registers_.stall(probability, 4 * seed + 3);
  }

 private:
  CoreSignals signals_;
  VideoDriver video_;
  PacketReceiver buckets_{"bucket_receiver"};
  PacketReceiver stars_{"star_receiver"};
  RegisterDriver registers_{"register_driver"};
  BusMonitor monitor_{"monitor"};
};

SocketAdapter::SocketAdapter(const sc_module_name& name, PinCore& core,
                             sc_core::sc_signal_in_if<bool>& clock)
    : SocketCore(name), parts_(std::make_unique<Parts>(*this, core, clock)) {
  format_ = core.video_format();
}

SocketAdapter::~SocketAdapter() = default;

void SocketAdapter::stall(double probability, std::uint64_t seed) {
  parts_->stall(probability, seed);
}

namespace {

/// Turns beats of video into runs. The pins have spent a run's time already, so the delay that the
/// target annotates is not spent again; only a target that waits holds up the stream.
class VideoReceiver {
 public:
  InitiatorSocket socket{"video"};

  explicit VideoReceiver(PinCore& module) : module_(module) {
    on_each_edge("video_clock", module, [this](cosim::Edge edge) { clock(edge); });
    spawn_thread("video_thread", [this] { deliver(); });
  }

 private:
  struct Run {
    std::vector<std::uint32_t> pixels;
    cosim::Marks marks;
  };

  void clock(cosim::Edge edge) {
    const cosim::StreamPins pins = read_stream(module_.buses.s_axis);
    module_.buses.s_axis.tready.write(!held_up_);
    if (edge.reset) {
      open_ = {};
      whole_.clear();
      return;
    }
    const bool taken = pins.valid && pins.ready;
    if (!taken || pins.beat.user) end_run();
    if (!taken) return;
    append_pixels(pins.beat, module_.video_format(), open_.pixels);
    open_.marks = {pins.beat.user, pins.beat.last};
    // The core samples its settings when a frame starts, so that beat cannot wait for its line.
    if (pins.beat.user || pins.beat.last) end_run();
  }

  void end_run() {
    if (open_.pixels.empty()) return;
    whole_.push_back(std::exchange(open_, {}));
    ended_.notify(sc_core::SC_ZERO_TIME);
  }

  void deliver() {
    for (;;) {
      while (whole_.empty()) sc_core::wait(ended_);
      const Run run = std::move(whole_.front());
      whole_.pop_front();
      Time delay;
      held_up_ = true;
      initiator_.send(run.pixels, run.marks, delay);
      held_up_ = false;
    }
  }

  PinCore& module_;
  Initiator initiator_{socket};
  Run open_;
  std::deque<Run> whole_;
  bool held_up_ = false;
  sc_core::sc_event ended_;
};

/// Answers AXI4-Lite accesses, one at a time, from a socket. Reads and writes take turns.
class RegisterReceiver {
 public:
  InitiatorSocket socket{"registers"};

  explicit RegisterReceiver(PinCore& module) : pins_(module.buses.s_axil) {
    on_each_edge("register_clock", module, [this](cosim::Edge edge) { clock(edge); });
    spawn_thread("register_thread", [this] { serve(); });
  }

 private:
  enum class State { kIdle, kAccepting, kServing, kServed, kAnswering };

  void clock(cosim::Edge edge) {
    const State before = state_;
    if (edge.reset) {
      answer_ = {};
      outdated_ = state_ == State::kServing;
      if (!outdated_) state_ = State::kIdle;
    } else {
      step(read_request(pins_));
    }
    if (edge.reset || state_ != before) write_response(pins_, answer_);
  }

  void step(const cosim::LiteRequest& request) {
    const bool wants_write = request.awvalid && request.wvalid;
    if (state_ == State::kIdle && (wants_write || request.arvalid)) {
      const bool writes = wants_write && !(request.arvalid && access_.is_write);
      const std::uint32_t address = (writes ? request.awaddr : request.araddr) % kRegisterBytes;
      access_ = {writes, address / kWordBytes * kWordBytes, request.wdata,
                 writes ? request.wstrb & cosim::kAllStrobes : cosim::kAllStrobes};
      answer_ = {.awready = writes, .wready = writes, .arready = !writes};
      state_ = State::kAccepting;
    } else if (state_ == State::kAccepting) {
      answer_ = {};
      state_ = State::kServing;
      accepted_.notify(sc_core::SC_ZERO_TIME);
    } else if (state_ == State::kServed) {
      answer_ = {.bresp = response_,
                 .rdata = access_.value,
                 .rresp = access_.is_write ? cosim::kOkay : response_,
                 .bvalid = access_.is_write,
                 .rvalid = !access_.is_write};
      state_ = State::kAnswering;
    } else if (state_ == State::kAnswering &&
               (access_.is_write ? request.bready : request.rready)) {
      answer_ = {};
      state_ = State::kIdle;
    }
  }

  void serve() {
    for (;;) {
      sc_core::wait(accepted_);
      Time delay;
      response_ = initiator_.access(access_, delay) ? cosim::kOkay : cosim::kSlaveError;
      synchronize(delay);
      state_ = std::exchange(outdated_, false) ? State::kIdle : State::kServed;
    }
  }

  AxiLite<In, Out>& pins_;
  Initiator initiator_{socket};
  State state_ = State::kIdle;
  RegisterAccess access_;
  std::uint32_t response_ = cosim::kOkay;
  cosim::LiteResponse answer_;
  bool outdated_ = false;  // a reset came while the target had the access
  sc_core::sc_event accepted_;
};

/// A transaction lasts until its last word is taken, so the core's interrupt comes after that.
class PacketSender {
  using Sender = StreamSender<std::uint32_t>;

 public:
  TargetSocket socket;

  PacketSender(const char* name, PinCore& module, AxiStream<std::uint32_t, Out, In>& pins)
      : socket(name),
        sender_(module, socket, pins, source_, cosim::kWords, Sender::Until::kAccepted) {}

 private:
  cosim::StreamSource source_;
  Sender sender_;
};

}  // namespace

class PinAdapter::Parts {
 public:
  Parts(PinAdapter& module, SocketCore& core)
      : video_(module),
        registers_(module),
        buckets_("buckets", module, module.buses.m_axis),
        stars_("stars", module, module.buses.m_axis_stars) {
    core.aresetn.bind(module.aresetn);
    core.irq.bind(module.irq);
    video_.socket.bind(core.video);
    registers_.socket.bind(core.registers);
    core.buckets.bind(buckets_.socket);
    core.stars.bind(stars_.socket);
  }

 private:
  VideoReceiver video_;
  RegisterReceiver registers_;
  PacketSender buckets_;
  PacketSender stars_;
};

PinAdapter::PinAdapter(const sc_module_name& name, SocketCore& core) : PinCore(name) {
  format_ = core.video_format();
  cosim::check_beat(format_);
  parts_ = std::make_unique<Parts>(*this, core);
}

PinAdapter::~PinAdapter() = default;

}  // namespace starfold::systemc
