#pragma once

#include <cstdint>

// All that the rest of the library knows of a Verilated core. A build that is made on demand
// compiles this header too, so it includes no other of the project's.
namespace starfold::cosim {

struct Beat {
  std::uint64_t data = 0;
  bool user = false;
  bool last = false;

  bool operator==(const Beat&) const = default;
};

inline constexpr int kMaxBeatBits = 8 * sizeof(Beat::data);

struct StreamPins {
  Beat beat;
  bool valid = false;
  bool ready = false;

  bool operator==(const StreamPins&) const = default;
};

/// What the manager of an AXI4-Lite port drives.
struct LiteRequest {
  std::uint32_t awaddr = 0;
  std::uint32_t wdata = 0;
  std::uint32_t wstrb = 0;
  std::uint32_t araddr = 0;
  bool awvalid = false;
  bool wvalid = false;
  bool bready = false;
  bool arvalid = false;
  bool rready = false;

  bool operator==(const LiteRequest&) const = default;
};

/// What the core answers.
struct LiteResponse {
  std::uint32_t bresp = 0;
  std::uint32_t rdata = 0;
  std::uint32_t rresp = 0;
  bool awready = false;
  bool wready = false;
  bool bvalid = false;
  bool arready = false;
  bool rvalid = false;

  bool operator==(const LiteResponse&) const = default;
};

/// Every pin of the core but its clock.
struct Wires {
  StreamPins video;
  StreamPins buckets;
  StreamPins stars;
  LiteRequest request;
  LiteResponse response;
  bool aresetn = false;
  bool irq = false;

  bool operator==(const Wires&) const = default;
};

/// Each call reads the inputs from `wires` and leaves the outputs there. `time_ps` is for $time.
class Device {
 public:
  virtual ~Device() = default;

  virtual void evaluate(bool aclk, Wires& wires, std::uint64_t time_ps) = 0;
  /// From a low clock: a rising edge on the inputs of the last call, then these with the clock low.
  virtual void cycle(Wires& wires, std::uint64_t time_ps) = 0;

  // These do nothing in a device that was built without a recorder.
  virtual void open_trace(const char* path, int depth) = 0;
  virtual void record(std::uint64_t time_ps) = 0;
  virtual void close_trace() = 0;
};

}  // namespace starfold::cosim
