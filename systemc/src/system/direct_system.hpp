#pragma once

#include "system/model_context.hpp"
#include "system/system.hpp"

namespace starfold::cosim {

/// Steps a Verilated C++ model and its agents in a plain loop. `Model` has the ports of
/// starfold_core; the star stream may be missing.
template <class Model>
class DirectSystem final : public System {
 public:
  explicit DirectSystem(Agents& agents, PowerOn power_on = PowerOn::kOnes)
      : agents_(agents), context_(power_on), model_(&context_) {
    model_.aclk = 0;
    model_.aresetn = 0;
    drive_streams();
    drive_registers();
    model_.eval();
  }
  ~DirectSystem() override {
    context_.select();
    model_.final();
  }

  const Model& model() const { return model_; }

  void advance(std::uint64_t cycles) override {
    context_.select();
    for (; cycles != 0; --cycles) step();
    agents_.irq = model_.irq;
  }

 private:
  static constexpr bool kHasStars = requires(Model& model) { model.m_axis_stars_tvalid; };

  void step() {
    const Edge edge{++agents_.cycle, model_.aresetn == 0};
    clock_streams(edge);
    // The register port is idle nearly always, and then its agents have nothing to do.
    const bool registers_active = agents_.registers.busy() || model_.s_axil_bvalid ||
                                  model_.s_axil_rvalid || edge.reset || was_reset_;
    if (registers_active) [[unlikely]] {
      clock_registers(edge);
    }

    context_.time(edge.cycle * kClockPeriodPs);  // for $time in the RTL
    model_.aclk = 1;
    model_.eval();

    model_.aresetn = !agents_.hold_reset;
    drive_streams();
    if (registers_active) drive_registers();
    model_.aclk = 0;
    model_.eval();
  }

  void clock_streams(Edge edge) {
    video_.ready = model_.s_axis_tready;
    agents_.video_monitor.clock(edge, video_);
    agents_.sensor.clock(edge, video_);

    buckets_.valid = model_.m_axis_tvalid;
    if (buckets_.valid) {
      buckets_.beat = {model_.m_axis_tdata, model_.m_axis_tuser != 0, model_.m_axis_tlast != 0};
    }
    agents_.bucket_monitor.clock(edge, buckets_);
    agents_.bucket_sink.clock(edge, buckets_);

    if constexpr (kHasStars) {
      stars_.valid = model_.m_axis_stars_tvalid;
      if (stars_.valid) {
        stars_.beat = {model_.m_axis_stars_tdata, model_.m_axis_stars_tuser != 0,
                       model_.m_axis_stars_tlast != 0};
      }
      agents_.star_monitor.clock(edge, stars_);
      agents_.star_sink.clock(edge, stars_);
    }
  }

  void drive_streams() {
    model_.s_axis_tdata = video_.beat.data;
    model_.s_axis_tuser = video_.beat.user;
    model_.s_axis_tlast = video_.beat.last;
    model_.s_axis_tvalid = video_.valid;
    model_.m_axis_tready = buckets_.ready;
    if constexpr (kHasStars) model_.m_axis_stars_tready = stars_.ready;
  }

  void clock_registers(Edge edge) {
    const LiteResponse core{.bresp = model_.s_axil_bresp,
                            .rdata = model_.s_axil_rdata,
                            .rresp = model_.s_axil_rresp,
                            .awready = model_.s_axil_awready != 0,
                            .wready = model_.s_axil_wready != 0,
                            .bvalid = model_.s_axil_bvalid != 0,
                            .arready = model_.s_axil_arready != 0,
                            .rvalid = model_.s_axil_rvalid != 0};
    agents_.register_monitor.clock(edge, request_, core);
    agents_.registers.clock(edge, core, request_);
    was_reset_ = edge.reset;
  }

  void drive_registers() {
    model_.s_axil_awaddr = request_.awaddr;
    model_.s_axil_awvalid = request_.awvalid;
    model_.s_axil_wdata = request_.wdata;
    model_.s_axil_wstrb = request_.wstrb;
    model_.s_axil_wvalid = request_.wvalid;
    model_.s_axil_bready = request_.bready;
    model_.s_axil_araddr = request_.araddr;
    model_.s_axil_arvalid = request_.arvalid;
    model_.s_axil_rready = request_.rready;
  }

  Agents& agents_;
  ModelContext context_;
  Model model_;
  StreamPins video_;
  StreamPins buckets_;
  StreamPins stars_;
  LiteRequest request_;
  bool was_reset_ = false;
};

/// For the constructor of Rig.
template <class Model>
std::unique_ptr<System> direct_system(Agents& agents) {
  return std::make_unique<DirectSystem<Model>>(agents);
}

/// The same under the SystemC kernel.
template <class Model>
std::unique_ptr<System> fast_system(Agents& agents) {
  return under_systemc(direct_system<Model>(agents));
}

}  // namespace starfold::cosim
