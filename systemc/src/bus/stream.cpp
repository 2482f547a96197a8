#include "bus/stream.hpp"

#include <cmath>
#include <utility>

namespace starfold::cosim {

Stalls Stalls::random(double probability, std::uint64_t seed) {
  if (probability >= 1) return always();
  Stalls stalls;
  stalls.threshold_ = static_cast<std::uint64_t>(std::ldexp(probability, 64));
  // Neighbouring seeds must not give related streams.
  stalls.state_ = (seed + 1) * kMultiplier;
  stalls.state_ = (stalls.state_ ^ stalls.state_ >> 32) * kMultiplier;
  return stalls;
}

Stalls Stalls::periodic(std::uint64_t pattern, int period) {
  Stalls stalls;
  stalls.state_ = pattern & ~std::uint64_t{0} >> (64 - period);
  stalls.threshold_ = stalls.state_;
  stalls.period_ = period;
  return stalls;
}

void StreamSource::push(std::span<const Beat> beats) {
  queue_.erase(queue_.begin(), queue_.begin() + static_cast<std::ptrdiff_t>(next_));
  next_ = 0;
  queue_.insert(queue_.end(), beats.begin(), beats.end());
}

Received StreamSink::pop() {
  Received oldest = std::move(packets_.front());
  packets_.pop_front();
  return oldest;
}

void StreamSink::take(Edge edge, const Beat& beat) {
  partial_.words.push_back(static_cast<std::uint32_t>(beat.data));
  partial_.cycles.push_back(edge.cycle);
  if (beat.last) packets_.push_back(std::exchange(partial_, {}));
}

void StreamSink::discard_partial() { partial_ = {}; }

bool StreamMonitor::check(Edge edge, const StreamPins& pins) {
  const State before = std::exchange(state_, edge.reset ? State::kReset : State::kFree);
  if (before == State::kReset) {
    if (pins.valid) report(edge, "valid is high after a clock of reset");
  } else if (edge.reset) {
    inside_packet_ = false;
  } else if (!pins.valid) {
    report(edge, "valid fell before its transfer was accepted");
  } else if (pins.beat != held_) {
    report(edge, "valid is high and waits for ready, but the payload changed");
  }
  return !edge.reset;
}

void StreamMonitor::check_framing(Edge edge, const Beat& beat) {
  if (framing_ == Framing::kAny) {
    starts_.push_back(edge.cycle);
    return;
  }
  if (beat.user == inside_packet_) {
    report(edge,
           beat.user ? "user is high inside a packet" : "user is low on a packet's first word");
  }
  inside_packet_ = !beat.last;
}

void StreamMonitor::report(Edge edge, const std::string& rule) {
  if (!violation_) violation_ = Violation{edge.cycle, name_ + rule};
}

}  // namespace starfold::cosim
