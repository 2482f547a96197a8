#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "device/device.hpp"

// The agents of an AXI4-Stream. Each is a clocked machine: `clock` sees the pins as they stood just
// before a rising edge, and sets those that it drives to their values after it. So one agent can
// sit in a SystemC module or in a plain loop, and does the same in both.
namespace starfold::cosim {

struct Edge {
  std::uint64_t cycle = 0;
  bool reset = false;
};

struct Violation {
  std::uint64_t cycle = 0;
  std::string rule;
};

/// Says, clock by clock, whether an agent holds back. By default it never does.
class Stalls {
 public:
  static Stalls random(double probability, std::uint64_t seed);
  /// Repeats the low `period` bits of `pattern`, lowest first; a one is a stall.
  static Stalls periodic(std::uint64_t pattern, int period);
  static Stalls always() { return periodic(1, 1); }

  bool next() {
    if (threshold_ == 0) return false;
    if (period_ != 0) {
      const std::uint64_t stall = state_ & 1;
      state_ = state_ >> 1 | stall << (period_ - 1);
      return stall != 0;
    }
    state_ = state_ * kMultiplier + 1;
    return state_ < threshold_;
  }

 private:
  // Knuth's 64-bit linear congruence. A comparison uses its high bits, which are the good ones.
  static constexpr std::uint64_t kMultiplier = 6364136223846793005;

  std::uint64_t state_ = 0;
  std::uint64_t threshold_ = 0;
  int period_ = 0;
};

/// Drives `beat` and `valid` from a queue. A reset empties the queue.
class StreamSource {
 public:
  Stalls stalls;

  void push(std::span<const Beat> beats);
  /// Beats that have not reached the pins yet.
  std::size_t queued() const { return queue_.size() - next_; }
  /// Whether every beat has been accepted.
  bool idle() const { return queued() == 0 && !offering_; }

  void clock(Edge edge, StreamPins& pins) {
    if (edge.reset) {
      next_ = queue_.size();
    } else if (pins.valid && !pins.ready) {
      return;
    }
    offering_ = pins.valid = queued() != 0 && !stalls.next();
    if (offering_) {
      pins.beat = queue_[next_++];
    } else if (queued() != 0) {
      // Without `valid` these mean nothing, so a design that looks at them must be caught.
      pins.beat = {pins.beat.data ^ 1, !pins.beat.user, !pins.beat.last};
    }
  }

 private:
  std::vector<Beat> queue_;
  std::size_t next_ = 0;
  bool offering_ = false;
};

/// The words up to a `tlast`, and the cycle in which each was taken.
struct Received {
  std::vector<std::uint32_t> words;
  std::vector<std::uint64_t> cycles;
};

/// Drives `ready` and collects packets. A reset discards the unfinished one.
class StreamSink {
 public:
  Stalls stalls;
  /// Raise `ready` only after `valid`, as a receiver may. It hangs a sender that waits for `ready`.
  bool waits_for_valid = false;

  std::size_t packets() const { return packets_.size(); }
  /// The oldest packet; there must be one.
  const Received& front() const { return packets_.front(); }
  Received pop();
  /// The words of the unfinished packet so far.
  std::size_t partial_words() const { return partial_.words.size(); }
  const Received& partial() const { return partial_; }

  void clock(Edge edge, StreamPins& pins) {
    if (edge.reset) {
      discard_partial();
    } else if (pins.valid && pins.ready) {
      take(edge, pins.beat);
    }
    pins.ready = !stalls.next() && (pins.valid || !waits_for_valid);
  }

 private:
  void take(Edge edge, const Beat& beat);
  void discard_partial();

  Received partial_;
  std::deque<Received> packets_;
};

/// Checks a channel with a valid/ready handshake, and counts what passes.
class StreamMonitor {
 public:
  enum class Framing {
    kAny,
    kPackets,  ///< `tuser` is on the word after each `tlast`, and on no other.
  };

  /// `name` is the start of the channel's pin names, as "m_axis_t".
  explicit StreamMonitor(std::string name, Framing framing = Framing::kAny)
      : name_(std::move(name)), framing_(framing) {}

  /// The first rule that was broken.
  const std::optional<Violation>& violation() const { return violation_; }
  std::uint64_t transfers() const { return transfers_; }
  /// Cycles with `valid` but not `ready`.
  std::uint64_t waits() const { return waits_; }
  /// A hash of every transfer and its cycle: equal signatures mean equal traffic.
  std::uint64_t signature() const { return signature_; }
  /// The cycles of the transfers with `tuser`, oldest first. The caller may remove them.
  std::deque<std::uint64_t>& starts() { return starts_; }
  /// Counts a frame that passed as transactions, and so on no pins.
  void note_frame(std::uint64_t first_cycle, std::uint64_t transfers, std::uint64_t waits) {
    starts_.push_back(first_cycle);
    transfers_ += transfers;
    waits_ += waits;
  }

  void clock(Edge edge, const StreamPins& pins) {
    if (edge.reset || state_ != State::kFree) [[unlikely]] {
      if (!check(edge, pins)) return;
    }
    if (!pins.valid) return;
    if (!pins.ready) {
      state_ = State::kWaiting;
      held_ = pins.beat;
      ++waits_;
      return;
    }
    ++transfers_;
    signature_ = (signature_ ^ pins.beat.data) * kHashPrime + edge.cycle;
    if (pins.beat.user || framing_ == Framing::kPackets) check_framing(edge, pins.beat);
  }

 private:
  enum class State { kFree, kWaiting, kReset };
  static constexpr std::uint64_t kHashPrime = 0x100000001b3;  // FNV's

  /// Returns false in reset, where there is nothing more to see.
  bool check(Edge edge, const StreamPins& pins);
  void check_framing(Edge edge, const Beat& beat);
  void report(Edge edge, const std::string& rule);

  std::string name_;
  Framing framing_;
  State state_ = State::kFree;
  Beat held_;
  bool inside_packet_ = false;
  std::uint64_t transfers_ = 0;
  std::uint64_t waits_ = 0;
  std::uint64_t signature_ = 0;
  std::deque<std::uint64_t> starts_;
  std::optional<Violation> violation_;
};

}  // namespace starfold::cosim
