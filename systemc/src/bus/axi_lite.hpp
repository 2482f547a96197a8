#pragma once

#include <cstdint>
#include <optional>

#include "bus/stream.hpp"

// The agents of the AXI4-Lite register port, clocked like those of stream.hpp.
namespace starfold::cosim {

inline constexpr std::uint32_t kOkay = 0;
inline constexpr std::uint32_t kSlaveError = 2;
inline constexpr std::uint32_t kAllStrobes = 0xF;

/// Makes one write and one read at a time. Under stalls, address and data come in either order and
/// the answers are kept waiting.
class RegisterDriver {
 public:
  Stalls stalls;

  void start_write(std::uint32_t address, std::uint32_t value, std::uint32_t strobes = kAllStrobes);
  void start_read(std::uint32_t address);
  bool busy() const { return writing_ || reading_; }

  // The answers to the last accesses.
  std::uint32_t write_response() const { return write_response_; }
  std::uint32_t read_response() const { return read_response_; }
  std::uint32_t read_value() const { return read_value_; }

  void clock(Edge edge, const LiteResponse& core, LiteRequest& pins);

 private:
  void clock_write(const LiteResponse& core, LiteRequest& pins);
  void clock_read(const LiteResponse& core, LiteRequest& pins);
  void offer(bool ready, bool& wanted, bool& valid);

  LiteRequest wanted_;  // its valids mark what has not been accepted yet
  bool writing_ = false;
  bool reading_ = false;
  std::uint32_t write_response_ = kOkay;
  std::uint32_t read_response_ = kOkay;
  std::uint32_t read_value_ = 0;
};

/// Checks the handshakes of all five channels, and that every answer follows its request.
class RegisterMonitor {
 public:
  /// The first rule that was broken.
  const std::optional<Violation>& violation() const { return violation_; }
  std::uint64_t signature() const {
    return aw_.signature() + w_.signature() + b_.signature() + ar_.signature() + r_.signature();
  }

  void clock(Edge edge, const LiteRequest& manager, const LiteResponse& core);

 private:
  StreamMonitor aw_{"s_axil_aw"};
  StreamMonitor w_{"s_axil_w"};
  StreamMonitor b_{"s_axil_b"};
  StreamMonitor ar_{"s_axil_ar"};
  StreamMonitor r_{"s_axil_r"};
  // Accepted and not answered yet.
  int write_addresses_ = 0;
  int write_values_ = 0;
  int read_addresses_ = 0;
  std::optional<Violation> violation_;
};

}  // namespace starfold::cosim
