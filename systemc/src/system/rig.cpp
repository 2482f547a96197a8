#include "system/rig.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "bus/packing.hpp"
#include "starfold_regs.h"

namespace starfold::cosim {
namespace {

// A frame is queued in pieces of about this many beats, which stay in the processor's cache.
constexpr std::size_t kPieceBeats = 4096;
// Longer than any packet: four folds of 1024 x 1024, and their headers. Past it, words are no
// progress.
constexpr std::size_t kLongestPacketWords = 5 << 20;
constexpr std::uint64_t kLongestPollCycles = 255;

void append_line(const Image<std::uint32_t>& frame, int y, VideoFormat format,
                 std::vector<Beat>& beats) {
  append_beats({&frame(0, y), static_cast<std::size_t>(frame.width())}, {y == 0, true}, format,
               Spare::kOnes, beats);
}

}  // namespace

std::vector<Beat> video_beats(const Image<std::uint32_t>& frame, VideoFormat format) {
  std::vector<Beat> beats;
  for (int y = 0; y < frame.height(); ++y) append_line(frame, y, format, beats);
  return beats;
}

Rig::Rig(const Factory& make_system) : system_(make_system(agents_)) { reset(); }

std::uint64_t Rig::signature() const {
  return agents_.video_monitor.signature() + agents_.bucket_monitor.signature() +
         agents_.star_monitor.signature() + agents_.register_monitor.signature();
}

void Rig::stall(double probability, std::uint64_t seed) {
  agents_.sensor.stalls = Stalls::random(probability, 4 * seed);
  agents_.bucket_sink.stalls = Stalls::random(probability, 4 * seed + 1);
  agents_.star_sink.stalls = Stalls::random(probability, 4 * seed + 2);
  agents_.registers.stalls = Stalls::random(probability, 4 * seed + 3);
}

void Rig::run(std::uint64_t cycles) {
  system_->advance(cycles);
  if (const Violation* first = agents_.first_violation()) {
    throw HardwareError(first->cycle, first->rule);
  }
}

void Rig::reset() {
  // At power-on the pin is low already.
  if (!agents_.hold_reset) {
    agents_.hold_reset = true;
    run(1);
  }
  agents_.hold_reset = false;
  run(1);
}

void Rig::await(const std::function<std::uint64_t()>& remaining,
                const std::function<std::uint64_t()>& progress, const std::string& hang) {
  std::uint64_t last_progress = progress();
  std::uint64_t since = cycle();
  for (std::uint64_t cycles = remaining(); cycles != 0; cycles = remaining()) {
    if (cycle() - since > patience_cycles_) {
      throw HardwareError(
          since, fmt::format("the core hangs: {} for {} cycles from here", hang, patience_cycles_));
    }
    run(cycles);
    if (const std::uint64_t now = progress(); now != last_progress) {
      last_progress = now;
      since = cycle();
    }
  }
}

void Rig::await_registers() {
  await([&] { return agents_.registers.busy() ? 1 : 0; }, [] { return 0; },
        "s_axil gives no answer");
}

void Rig::await_register(std::uint32_t address, std::uint32_t mask, std::uint32_t value,
                         const std::string& hang) {
  // The first polls come quickly, and later ones do not clutter the waveform.
  std::uint64_t pause = 0;
  const auto remaining = [&]() -> std::uint64_t {
    if ((read(address) & mask) == value) return 0;
    return pause = std::min(2 * pause + 1, kLongestPollCycles);
  };
  await(
      remaining, [] { return 0; }, hang);
}

void Rig::await_cleared() {
  await_register(STARFOLD_REG_STATUS, STARFOLD_STATUS_CLEARING, 0, "STATUS.CLEARING stays set");
}

std::uint32_t Rig::read(std::uint32_t address) {
  if (Transactions* whole = system_->transactions()) return whole->read(address);
  agents_.registers.start_read(address);
  await_registers();
  if (agents_.registers.read_response() != kOkay) {
    throw HardwareError(cycle(), fmt::format("a read of register {:#04x} was refused", address));
  }
  return agents_.registers.read_value();
}

bool Rig::try_write(std::uint32_t address, std::uint32_t value, std::uint32_t strobes) {
  if (Transactions* whole = system_->transactions()) return whole->write(address, value, strobes);
  agents_.registers.start_write(address, value, strobes);
  await_registers();
  const std::uint32_t response = agents_.registers.write_response();
  if (response != kOkay && response != kSlaveError) {
    throw HardwareError(cycle(), "s_axil_bresp is neither OKAY nor SLVERR");
  }
  return response == kOkay;
}

void Rig::write(std::uint32_t address, std::uint32_t value) {
  if (try_write(address, value)) return;
  throw HardwareError(cycle(), fmt::format("register {:#04x} refused {:#x}", address, value));
}

void Rig::send(std::span<const Beat> beats) {
  agents_.sensor.push(beats);
  const auto queued = [&] { return agents_.sensor.queued(); };
  await(queued, queued, "s_axis_tready stays low");
}

void Rig::send(const Image<std::uint32_t>& frame, VideoFormat format) {
  if (Transactions* whole = system_->transactions()) return whole->send(frame);
  std::vector<Beat> piece;
  for (int y = 0; y < frame.height(); ++y) {
    append_line(frame, y, format, piece);
    if (piece.size() >= kPieceBeats || y == frame.height() - 1) {
      send(piece);
      piece.clear();
    }
  }
}

void Rig::flush() {
  await(
      [&] { return agents_.sensor.idle() ? 0 : std::max<std::size_t>(agents_.sensor.queued(), 1); },
      [&] { return agents_.sensor.queued(); }, "s_axis_tready stays low");
}

Received Rig::receive(StreamSink& sink, const char* name) {
  const std::uint64_t step = system_->transactions() != nullptr ? kLongestPollCycles : 1;
  await([&] { return sink.packets() == 0 ? step : 0; },
        [&] { return std::min(sink.partial_words(), kLongestPacketWords); },
        fmt::format("{} ends no packet", name));
  return sink.pop();
}

}  // namespace starfold::cosim
