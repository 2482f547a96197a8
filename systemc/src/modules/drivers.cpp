// Each module holds one of the agents of bus/, or borrows the instrument's, and on every rising
// edge carries the pins to it and its answer back.
#include "starfold/systemc/drivers.hpp"

#include <utility>

#include "build_info.hpp"
#include "bus/monitors.hpp"
#include "modules/stream_sender.hpp"
#include "starfold/core/error.hpp"

namespace starfold::systemc {

using cosim::Edge;
using cosim::Stalls;
using sc_core::sc_module_name;
using sc_core::SC_ZERO_TIME;

class VideoDriver::Parts {
  using Sender = StreamSender<std::uint64_t>;
  cosim::StreamSource own_;

 public:
  Parts(VideoDriver& module, cosim::VideoFormat format, cosim::StreamSource* lent)
      : source(lent != nullptr ? *lent : own_),
        sender_(module, module.socket, module.stream, source, format, Sender::Until::kOffered) {}

  cosim::StreamSource& source;

 private:
  Sender sender_;
};

VideoDriver::VideoDriver(const sc_module_name& name, cosim::VideoFormat format)
    : ClockedModule(name) {
  cosim::check_beat(format);
  parts_ = std::make_unique<Parts>(*this, format, nullptr);
}

VideoDriver::VideoDriver(const sc_module_name& name, cosim::StreamSource& agent)
    : ClockedModule(name), parts_(std::make_unique<Parts>(*this, cosim::VideoFormat(), &agent)) {}

VideoDriver::~VideoDriver() = default;

void VideoDriver::stall(double probability, std::uint64_t seed) {
  parts_->source.stalls = Stalls::random(probability, seed);
}

class PacketReceiver::Parts {
  cosim::StreamSink own_;

 public:
  /// A lent sink keeps the packets for its owner.
  Parts(PacketReceiver& module, cosim::StreamSink* lent)
      : sink(lent != nullptr ? *lent : own_), pins_(module.stream), initiator_(module.socket) {
    if (lent != nullptr) {
      on_each_edge("clock", module, [this](Edge edge) { pins_.tready.write(clock_sink(edge)); });
      return;
    }
    on_each_edge("clock", module, [this](Edge edge) { clock(edge); });
    spawn_method("ready", [this] { drive_ready(); }, {changed_, pins_.tvalid, pins_.tlast});
    spawn_thread("deliver", [this] { deliver(); });
  }

  cosim::StreamSink& sink;

 private:
  enum class State { kCollecting, kDelivering, kDelivered };

  bool offers_last() const { return pins_.tvalid.read() && pins_.tlast.read(); }

  bool clock_sink(Edge edge) {
    cosim::StreamPins values = read_stream(pins_);
    sink.clock(edge, values);
    return values.ready;
  }

  void clock(Edge edge) {
    const auto before = std::pair(willing_, state_);
    willing_ = clock_sink(edge);
    if (sink.packets() != 0) sink.pop();
    if (edge.reset) {
      // A delivery under way goes on, but frees no later packet's last word.
      outdated_ = state_ == State::kDelivering;
      if (!outdated_) state_ = State::kCollecting;
    } else if (offers_last() && pins_.tready.read()) {
      state_ = State::kCollecting;
    } else if (offers_last() && state_ == State::kCollecting) {
      packet_ = sink.partial().words;
      packet_.push_back(pins_.tdata.read());
      state_ = State::kDelivering;
      whole_.notify(SC_ZERO_TIME);
    }
    if (before != std::pair(willing_, state_)) changed_.notify(SC_ZERO_TIME);
  }

  void drive_ready() {
    pins_.tready.write(willing_ && (state_ == State::kDelivered || !offers_last()));
  }

  void deliver() {
    for (;;) {
      sc_core::wait(whole_);
      Time delay;
      initiator_.send(packet_, {true, true}, delay);
      synchronize(delay);
      state_ = std::exchange(outdated_, false) ? State::kCollecting : State::kDelivered;
      changed_.notify(SC_ZERO_TIME);
    }
  }

  AxiStream<std::uint32_t, In, Out>& pins_;
  Initiator initiator_;
  State state_ = State::kCollecting;
  bool willing_ = false;
  bool outdated_ = false;
  std::vector<std::uint32_t> packet_;
  sc_core::sc_event changed_, whole_;
};

PacketReceiver::PacketReceiver(const sc_module_name& name)
    : ClockedModule(name), parts_(std::make_unique<Parts>(*this, nullptr)) {}

PacketReceiver::PacketReceiver(const sc_module_name& name, cosim::StreamSink& agent)
    : ClockedModule(name), parts_(std::make_unique<Parts>(*this, &agent)) {}

PacketReceiver::~PacketReceiver() = default;

void PacketReceiver::stall(double probability, std::uint64_t seed) {
  parts_->sink.stalls = Stalls::random(probability, seed);
}

class RegisterDriver::Parts {
  cosim::RegisterDriver own_;

 public:
  Parts(RegisterDriver& module, cosim::RegisterDriver* lent)
      : driver(lent != nullptr ? *lent : own_),
        module_(module),
        target_(module.socket,
                [this](Payload& payload, Time& delay) { transport(payload, delay); }) {
    on_each_edge("clock", module, [this](Edge edge) { clock(edge); });
  }

  cosim::RegisterDriver& driver;

 private:
  void clock(Edge edge) {
    if (!driver.busy()) return;
    cosim::LiteRequest request = read_request(module_.bus);
    driver.clock(edge, read_response(module_.bus), request);
    write_request(module_.bus, request);
    cut_off_ = edge.reset;
    if (!driver.busy()) ended_.notify(SC_ZERO_TIME);
  }

  void transport(Payload& payload, Time& delay) {
    const std::optional<RegisterAccess> access = register_access(payload);
    if (!access) return;
    synchronize(delay);
    turn_.lock();
    do {
      while (!module_.aresetn.read()) sc_core::wait(module_.aresetn.posedge_event());
      if (access->is_write) {
        driver.start_write(access->address, access->value, access->strobes);
      } else {
        driver.start_read(access->address);
      }
      sc_core::wait(ended_);
    } while (cut_off_);
    if (access->is_write) {
      answer_write(payload, driver.write_response() == cosim::kOkay);
    } else if (driver.read_response() == cosim::kOkay) {
      answer_read(payload, driver.read_value());
    } else {
      payload.set_response_status(tlm::TLM_GENERIC_ERROR_RESPONSE);
    }
    turn_.unlock();
  }

  RegisterDriver& module_;
  Target target_;
  sc_core::sc_mutex turn_{"turn"};
  sc_core::sc_event ended_;
  bool cut_off_ = false;  // by a reset
};

RegisterDriver::RegisterDriver(const sc_module_name& name)
    : ClockedModule(name), parts_(std::make_unique<Parts>(*this, nullptr)) {}

RegisterDriver::RegisterDriver(const sc_module_name& name, cosim::RegisterDriver& agent)
    : ClockedModule(name), parts_(std::make_unique<Parts>(*this, &agent)) {}

RegisterDriver::~RegisterDriver() = default;

void RegisterDriver::stall(double probability, std::uint64_t seed) {
  parts_->driver.stalls = Stalls::random(probability, seed);
}

class BusMonitor::Parts {
 public:
  /// The owner of lent monitors asks them itself.
  Parts(BusMonitor& module, cosim::Monitors* lent)
      : module_(module), monitors_(lent != nullptr ? *lent : own_), reports_(lent == nullptr) {
    on_each_edge("clock", module, [this](Edge edge) { clock(edge); });
  }

 private:
  void clock(Edge edge) {
    // Before its first reset, a core's outputs mean nothing.
    was_reset_ = was_reset_ || edge.reset;
    if (!was_reset_) return;
    const CoreBuses<In, In>& buses = module_.buses;
    monitors_.watch(edge, {read_stream(buses.s_axis), read_stream(buses.m_axis),
                           read_stream(buses.m_axis_stars), read_request(buses.s_axil),
                           read_response(buses.s_axil)});
    if (!own_.video_monitor.starts().empty()) own_.video_monitor.starts().clear();
    if (const cosim::Violation* violation = reports_ ? monitors_.first_violation() : nullptr) {
      reports_ = false;
      const std::string text =
          concat(module_.name(), ", cycle ", violation->cycle, ": ", violation->rule);
      SC_REPORT_ERROR("starfold/bus", text.c_str());
    }
  }

  BusMonitor& module_;
  cosim::Monitors own_;
  cosim::Monitors& monitors_;
  bool reports_;
  bool was_reset_ = false;
};

BusMonitor::BusMonitor(const sc_module_name& name)
    : ClockedModule(name), parts_(std::make_unique<Parts>(*this, nullptr)) {}

BusMonitor::BusMonitor(const sc_module_name& name, cosim::Monitors& agents)
    : ClockedModule(name), parts_(std::make_unique<Parts>(*this, &agents)) {}

BusMonitor::~BusMonitor() = default;

}  // namespace starfold::systemc
