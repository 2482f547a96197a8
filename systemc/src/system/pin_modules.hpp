#pragma once

#include <cstdint>

#include "system/kernel.hpp"
#include "system/system.hpp"

// The SystemC modules around the core. Each holds one agent, and on every rising edge carries the
// signals to it and its answer back.
namespace starfold::cosim {

using Wire = sc_core::sc_signal<bool>;
using Word = sc_core::sc_signal<std::uint32_t>;

struct StreamSignals {
  Word data;
  Wire user, last, valid, ready;

  StreamPins read() const {
    return {{data.read(), user.read(), last.read()}, valid.read(), ready.read()};
  }
};

struct LiteSignals {
  Word awaddr, wdata, wstrb, bresp, araddr, rdata, rresp;
  Wire awvalid, awready, wvalid, wready, bvalid, bready, arvalid, arready, rvalid, rready;

  LiteRequest request() const {
    return {awaddr.read(), wdata.read(),  wstrb.read(),   araddr.read(), awvalid.read(),
            wvalid.read(), bready.read(), arvalid.read(), rready.read()};
  }
  LiteResponse response() const {
    return {bresp.read(),  rdata.read(),  rresp.read(),   awready.read(),
            wready.read(), bvalid.read(), arready.read(), rvalid.read()};
  }
  void drive(const LiteRequest& request) {
    awaddr = request.awaddr;
    wdata = request.wdata;
    wstrb = request.wstrb;
    araddr = request.araddr;
    awvalid = request.awvalid;
    wvalid = request.wvalid;
    bready = request.bready;
    arvalid = request.arvalid;
    rready = request.rready;
  }
};

/// Every pin of the core.
struct CoreSignals {
  sc_core::sc_clock aclk{"aclk", Kernel::clock_period(), 0.5, Kernel::clock_period()};
  Wire aresetn, irq;
  StreamSignals video, buckets, stars;
  LiteSignals registers;
};

/// A module that acts on each rising edge.
class ClockedModule : public sc_core::sc_module {
 public:
  SC_HAS_PROCESS(ClockedModule);
  ClockedModule(const sc_core::sc_module_name& name, const CoreSignals& core)
      : sc_module(name), aresetn_(core.aresetn) {
    SC_METHOD(on_edge);
    sensitive << core.aclk.posedge_event();
    dont_initialize();
  }

 private:
  virtual void clock(Edge edge) = 0;

  void on_edge() { clock({simcontext()->time_stamp().value() / kClockPeriodPs, !aresetn_.read()}); }

  const Wire& aresetn_;
};

class SensorModule final : public ClockedModule {
 public:
  SensorModule(const sc_core::sc_module_name& name, CoreSignals& core, StreamSource& source)
      : ClockedModule(name, core), video_(core.video), source_(source) {}

 private:
  void clock(Edge edge) override {
    StreamPins pins = video_.read();
    source_.clock(edge, pins);
    video_.data = static_cast<std::uint32_t>(pins.beat.data);
    video_.user = pins.beat.user;
    video_.last = pins.beat.last;
    video_.valid = pins.valid;
  }

  StreamSignals& video_;
  StreamSource& source_;
};

class SinkModule final : public ClockedModule {
 public:
  SinkModule(const sc_core::sc_module_name& name, const CoreSignals& core, StreamSignals& stream,
             StreamSink& sink)
      : ClockedModule(name, core), stream_(stream), sink_(sink) {}

 private:
  void clock(Edge edge) override {
    StreamPins pins = stream_.read();
    sink_.clock(edge, pins);
    stream_.ready = pins.ready;
  }

  StreamSignals& stream_;
  StreamSink& sink_;
};

/// Drives the reset and the register port.
class HostModule final : public ClockedModule {
 public:
  HostModule(const sc_core::sc_module_name& name, CoreSignals& core, Agents& agents)
      : ClockedModule(name, core), core_(core), agents_(agents) {}

 private:
  void clock(Edge edge) override {
    core_.aresetn = !agents_.hold_reset;
    if (!agents_.registers.busy()) return;
    LiteRequest request = core_.registers.request();
    agents_.registers.clock(edge, core_.registers.response(), request);
    core_.registers.drive(request);
  }

  CoreSignals& core_;
  Agents& agents_;
};

/// Watches every bus, and drives nothing.
class MonitorModule final : public ClockedModule {
 public:
  MonitorModule(const sc_core::sc_module_name& name, const CoreSignals& core, Agents& agents)
      : ClockedModule(name, core), core_(core), agents_(agents) {}

 private:
  void clock(Edge edge) override {
    agents_.video_monitor.clock(edge, core_.video.read());
    agents_.bucket_monitor.clock(edge, core_.buckets.read());
    agents_.star_monitor.clock(edge, core_.stars.read());

    // The register port is idle nearly always; it needs a look only then and one cycle longer.
    const LiteSignals& port = core_.registers;
    const bool active = edge.reset || port.awvalid.read() || port.wvalid.read() ||
                        port.bvalid.read() || port.arvalid.read() || port.rvalid.read();
    if (active || was_active_) {
      agents_.register_monitor.clock(edge, port.request(), port.response());
    }
    was_active_ = active;
  }

  const CoreSignals& core_;
  Agents& agents_;
  bool was_active_ = false;
};

}  // namespace starfold::cosim
