#pragma once

#include <cstdint>
#include <string>
#include <systemc>

// The core's buses as bundles of signals or ports, with the names that they have in the Verilog.
// Each bundle takes the kind of pin that runs with the data, and the kind that runs against it.
namespace starfold::systemc {

template <class T>
using In = sc_core::sc_in<T>;
template <class T>
using Out = sc_core::sc_out<T>;
template <class T>
using Signal = sc_core::sc_signal<T>;

/// AXI4-Stream. Video is carried in the low bits of 64, and packets in 32.
template <class Data, template <class> class With, template <class> class Against>
struct AxiStream {
  With<Data> tdata;
  With<bool> tuser, tlast, tvalid;
  Against<bool> tready;

  explicit AxiStream(const std::string& name)
      : tdata((name + "_tdata").c_str()),
        tuser((name + "_tuser").c_str()),
        tlast((name + "_tlast").c_str()),
        tvalid((name + "_tvalid").c_str()),
        tready((name + "_tready").c_str()) {}

  /// To signals, or to the ports of a parent module.
  template <class Stream>
  void bind(Stream& to) {
    tdata.bind(to.tdata);
    tuser.bind(to.tuser);
    tlast.bind(to.tlast);
    tvalid.bind(to.tvalid);
    tready.bind(to.tready);
  }
};

/// AXI4-Lite. The core reads the low 8 bits of an address.
template <template <class> class Request, template <class> class Response>
struct AxiLite {
  Request<std::uint32_t> awaddr, wdata, wstrb, araddr;
  Request<bool> awvalid, wvalid, bready, arvalid, rready;
  Response<std::uint32_t> bresp, rdata, rresp;
  Response<bool> awready, wready, bvalid, arready, rvalid;

  explicit AxiLite(const std::string& name)
      : awaddr((name + "_awaddr").c_str()),
        wdata((name + "_wdata").c_str()),
        wstrb((name + "_wstrb").c_str()),
        araddr((name + "_araddr").c_str()),
        awvalid((name + "_awvalid").c_str()),
        wvalid((name + "_wvalid").c_str()),
        bready((name + "_bready").c_str()),
        arvalid((name + "_arvalid").c_str()),
        rready((name + "_rready").c_str()),
        bresp((name + "_bresp").c_str()),
        rdata((name + "_rdata").c_str()),
        rresp((name + "_rresp").c_str()),
        awready((name + "_awready").c_str()),
        wready((name + "_wready").c_str()),
        bvalid((name + "_bvalid").c_str()),
        arready((name + "_arready").c_str()),
        rvalid((name + "_rvalid").c_str()) {}

  template <class Lite>
  void bind(Lite& to) {
    awaddr.bind(to.awaddr);
    wdata.bind(to.wdata);
    wstrb.bind(to.wstrb);
    araddr.bind(to.araddr);
    awvalid.bind(to.awvalid);
    wvalid.bind(to.wvalid);
    bready.bind(to.bready);
    arvalid.bind(to.arvalid);
    rready.bind(to.rready);
    bresp.bind(to.bresp);
    rdata.bind(to.rdata);
    rresp.bind(to.rresp);
    awready.bind(to.awready);
    wready.bind(to.wready);
    bvalid.bind(to.bvalid);
    arready.bind(to.arready);
    rvalid.bind(to.rvalid);
  }
};

/// The four buses of starfold_core.
template <template <class> class ToCore, template <class> class FromCore>
struct CoreBuses {
  AxiStream<std::uint64_t, ToCore, FromCore> s_axis;
  AxiStream<std::uint32_t, FromCore, ToCore> m_axis;
  AxiStream<std::uint32_t, FromCore, ToCore> m_axis_stars;
  AxiLite<ToCore, FromCore> s_axil;

  /// The prefix tells apart several bundles in one module.
  explicit CoreBuses(const std::string& prefix = "")
      : s_axis(prefix + "s_axis"),
        m_axis(prefix + "m_axis"),
        m_axis_stars(prefix + "m_axis_stars"),
        s_axil(prefix + "s_axil") {}

  template <class Buses>
  void bind(Buses& to) {
    s_axis.bind(to.s_axis);
    m_axis.bind(to.m_axis);
    m_axis_stars.bind(to.m_axis_stars);
    s_axil.bind(to.s_axil);
  }
};

using CoreSignals = CoreBuses<Signal, Signal>;

/// A module that acts on the rising edges of a clock, with a synchronous reset that is active low.
class ClockedModule : public sc_core::sc_module {
 public:
  In<bool> aclk{"aclk"};
  In<bool> aresetn{"aresetn"};

 protected:
  explicit ClockedModule(const sc_core::sc_module_name& name) : sc_module(name) {}
};

}  // namespace starfold::systemc
