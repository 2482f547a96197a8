#pragma once

#include "bus/stream.hpp"
#include "modules/processes.hpp"
#include "starfold/systemc/pins.hpp"

// Between bundles of ports and the plain values that the agents and devices work on.
namespace starfold::systemc {

template <class Stream>
cosim::StreamPins read_stream(const Stream& pins) {
  return {{pins.tdata.read(), pins.tuser.read(), pins.tlast.read()},
          pins.tvalid.read(),
          pins.tready.read()};
}

/// All but `tready`.
template <class Data>
void write_stream(AxiStream<Data, Out, In>& pins, const cosim::StreamPins& values) {
  pins.tdata.write(static_cast<Data>(values.beat.data));
  pins.tuser.write(values.beat.user);
  pins.tlast.write(values.beat.last);
  pins.tvalid.write(values.valid);
}

template <class Lite>
cosim::LiteRequest read_request(const Lite& pins) {
  return {pins.awaddr.read(), pins.wdata.read(),   pins.wstrb.read(),
          pins.araddr.read(), pins.awvalid.read(), pins.wvalid.read(),
          pins.bready.read(), pins.arvalid.read(), pins.rready.read()};
}

template <class Lite>
cosim::LiteResponse read_response(const Lite& pins) {
  return {pins.bresp.read(),  pins.rdata.read(),  pins.rresp.read(),   pins.awready.read(),
          pins.wready.read(), pins.bvalid.read(), pins.arready.read(), pins.rvalid.read()};
}

inline void write_request(AxiLite<Out, In>& pins, const cosim::LiteRequest& request) {
  pins.awaddr.write(request.awaddr);
  pins.wdata.write(request.wdata);
  pins.wstrb.write(request.wstrb);
  pins.araddr.write(request.araddr);
  pins.awvalid.write(request.awvalid);
  pins.wvalid.write(request.wvalid);
  pins.bready.write(request.bready);
  pins.arvalid.write(request.arvalid);
  pins.rready.write(request.rready);
}

inline void write_response(AxiLite<In, Out>& pins, const cosim::LiteResponse& response) {
  pins.bresp.write(response.bresp);
  pins.rdata.write(response.rdata);
  pins.rresp.write(response.rresp);
  pins.awready.write(response.awready);
  pins.wready.write(response.wready);
  pins.bvalid.write(response.bvalid);
  pins.arready.write(response.arready);
  pins.rvalid.write(response.rvalid);
}

/// Calls `body` with each rising edge of the module's clock, counted from 1.
template <class Body>
void on_each_edge(const char* name, ClockedModule& module, Body body) {
  spawn_method(name,
               [&module, body, cycle = std::uint64_t{0}]() mutable {
                 body(cosim::Edge{++cycle, !module.aresetn.read()});
               },
               {module.aclk.pos()});
}

/// Gives each module the same clock and reset.
template <class Clock, class Reset>
void bind_clock(std::initializer_list<ClockedModule*> modules, Clock& aclk, Reset& aresetn) {
  for (ClockedModule* module : modules) {
    module->aclk.bind(aclk);
    module->aresetn.bind(aresetn);
  }
}

}  // namespace starfold::systemc
