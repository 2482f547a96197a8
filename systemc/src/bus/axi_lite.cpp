#include "bus/axi_lite.hpp"

namespace starfold::cosim {
namespace {

StreamPins channel(std::uint32_t payload, std::uint32_t side_band, bool valid, bool ready) {
  return {{.data = payload | std::uint64_t{side_band} << 32}, valid, ready};
}

}  // namespace

void RegisterDriver::start_write(std::uint32_t address, std::uint32_t value,
                                 std::uint32_t strobes) {
  wanted_.awaddr = address;
  wanted_.wdata = value;
  wanted_.wstrb = strobes;
  wanted_.awvalid = wanted_.wvalid = writing_ = true;
}

void RegisterDriver::start_read(std::uint32_t address) {
  wanted_.araddr = address;
  wanted_.arvalid = reading_ = true;
}

void RegisterDriver::clock(Edge edge, const LiteResponse& core, LiteRequest& pins) {
  if (edge.reset) {
    pins = wanted_ = {};
    writing_ = reading_ = false;
  }
  if (writing_) clock_write(core, pins);
  if (reading_) clock_read(core, pins);
}

void RegisterDriver::offer(bool ready, bool& wanted, bool& valid) {
  if (valid && ready) wanted = valid = false;
  if (wanted && !valid) valid = !stalls.next();
}

// A payload is wiped once it is accepted, which catches a core that reads it from the pins later.
void RegisterDriver::clock_write(const LiteResponse& core, LiteRequest& pins) {
  offer(core.awready, wanted_.awvalid, pins.awvalid);
  offer(core.wready, wanted_.wvalid, pins.wvalid);
  pins.awaddr = pins.awvalid ? wanted_.awaddr : 0;
  pins.wdata = pins.wvalid ? wanted_.wdata : 0;
  pins.wstrb = pins.wvalid ? wanted_.wstrb : 0;
  if (core.bvalid && pins.bready) {
    write_response_ = core.bresp;
    writing_ = false;
  }
  pins.bready = writing_ && !stalls.next();
}

void RegisterDriver::clock_read(const LiteResponse& core, LiteRequest& pins) {
  offer(core.arready, wanted_.arvalid, pins.arvalid);
  pins.araddr = pins.arvalid ? wanted_.araddr : 0;
  if (core.rvalid && pins.rready) {
    read_response_ = core.rresp;
    read_value_ = core.rdata;
    reading_ = false;
  }
  pins.rready = reading_ && !stalls.next();
}

void RegisterMonitor::clock(Edge edge, const LiteRequest& manager, const LiteResponse& core) {
  aw_.clock(edge, channel(manager.awaddr, 0, manager.awvalid, core.awready));
  w_.clock(edge, channel(manager.wdata, manager.wstrb, manager.wvalid, core.wready));
  b_.clock(edge, channel(core.bresp, 0, core.bvalid, manager.bready));
  ar_.clock(edge, channel(manager.araddr, 0, manager.arvalid, core.arready));
  r_.clock(edge, channel(core.rdata, core.rresp, core.rvalid, manager.rready));
  for (const StreamMonitor* monitor : {&aw_, &w_, &b_, &ar_, &r_}) {
    if (!violation_) violation_ = monitor->violation();
  }
  if (edge.reset) {
    write_addresses_ = write_values_ = read_addresses_ = 0;
    return;
  }

  if (!violation_ && core.bvalid && (write_addresses_ == 0 || write_values_ == 0)) {
    violation_ = Violation{edge.cycle, "s_axil_bvalid is high before both address and data came"};
  }
  if (!violation_ && core.rvalid && read_addresses_ == 0) {
    violation_ = Violation{edge.cycle, "s_axil_rvalid is high before an address came"};
  }

  const int written = core.bvalid && manager.bready;
  write_addresses_ += (manager.awvalid && core.awready) - written;
  write_values_ += (manager.wvalid && core.wready) - written;
  read_addresses_ += (manager.arvalid && core.arready) - (core.rvalid && manager.rready);
}

}  // namespace starfold::cosim
