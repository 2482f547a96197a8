#include "starfold/cosim/instrument.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <deque>
#include <map>

#include "core_driver.hpp"
#include "scoreboard.hpp"
#include "starfold/core/error.hpp"
#include "starfold/core/thread_clock.hpp"
#include "starfold_aduaf.h"
#include "starfold_regs.h"
#include "system/builds.hpp"

namespace starfold::cosim {
namespace {

// Past this, a run is nearly all pauses and a hang cannot be told from bad luck.
constexpr double kMaxStall = 0.99;
// Long enough for a stray word or a late flag to show.
constexpr std::uint64_t kQuietCycles = 64;
// The core has hung after this many cycles without progress, for each bucket and besides. On-chip
// ADUAF, the slowest thing that it does, needs less than a quarter of each.
constexpr double kPatienceCyclesPerBucket = 256;
constexpr double kPatienceCycles = 1 << 19;

void check(const Setup& setup, const Options& options) {
  check_moduli(setup.moduli);
  if (const int largest = std::ranges::max(setup.moduli); largest > kMaxModulus) {
    throw InputError("the simulated core takes moduli up to ", kMaxModulus, ", not ", largest,
                     "; use smaller ones, or more of them");
  }
  if (setup.bits < 1 || setup.bits > kBucketBits) {
    throw InputError("the simulated core has buckets of 1 to ", kBucketBits, " bits, not ",
                     setup.bits);
  }
  if (setup.on_chip && (setup.moduli.size() < 2 || std::ssize(setup.moduli) > kFullFolds)) {
    throw InputError("on-chip recovery needs 2 to ", kFullFolds, " moduli");
  }
  if (std::isnan(options.stall) || options.stall < 0 || options.stall > kMaxStall) {
    throw InputError("the chance of a stall must be from 0 to ", kMaxStall, ", not ",
                     options.stall);
  }
  if (const auto& bucket = options.corruption) {
    const bool has_fold = bucket->fold >= 0 && bucket->fold < std::ssize(setup.moduli);
    if (!has_fold || std::min(bucket->x, bucket->y) < 0 ||
        std::max(bucket->x, bucket->y) >= setup.moduli[bucket->fold]) {
      throw InputError("fold ", bucket->fold, " has no bucket (", bucket->x, ", ", bucket->y,
                       ") to corrupt; folds and buckets count from 0");
    }
  }
  if (options.trace && options.mode != Mode::kPin) {
    throw InputError("only pin mode can record a waveform; use --mode pin, or no --mode");
  }
}

Build build_for(const Setup& setup) {
  const bool plain = !setup.conditioner && !setup.on_chip &&
                     std::ssize(setup.moduli) <= kPlainFolds &&
                     std::ranges::max(setup.moduli) <= kPlainMaxModulus;
  return plain ? Build::kPlain : Build::kFull;
}

std::uint64_t patience_cycles(const Setup& setup, double stall) {
  double cycles = kPatienceCycles;
  for (const int modulus : setup.moduli) cycles += kPatienceCyclesPerBucket * modulus * modulus;
  return static_cast<std::uint64_t>(cycles / (1 - stall));
}

Image<std::uint32_t> conditioned(const Image<std::uint32_t>& frame,
                                 const model::ConditionerSettings& settings) {
  if (std::ranges::max(frame.pixels()) > std::numeric_limits<std::uint16_t>::max()) {
    throw InputError("the conditioner takes pixels of up to 16 bits");
  }
  return model::condition(frame.cast<std::uint16_t>(), settings).cast<std::uint32_t>();
}

/// Adds the processor time that its thread spends while it lives to a total.
class Stopwatch {
 public:
  explicit Stopwatch(double& total_s) : total_s_(total_s) {}
  Stopwatch(const Stopwatch&) = delete;
  Stopwatch& operator=(const Stopwatch&) = delete;
  ~Stopwatch() { total_s_ += thread_seconds() - start_s_; }

 private:
  double& total_s_;
  double start_s_ = thread_seconds();
};

/// A packet that the core owes.
struct Expected {
  model::CoreSettings settings;
  int first_fold = 0;  ///< The place in Setup::moduli that the core's fold 0 stands for.
  std::vector<std::uint32_t> words;
};

}  // namespace

class Instrument::Parts {
 public:
  Parts(const Setup& setup, const Options& options)
      : setup_(setup),
        corruption_(options.corruption),
        rig_([&](Agents& agents) { return make_system(build_for(setup), options, agents); }) {
    rig_.stall(options.stall, options.stall_seed);
    rig_.set_patience(patience_cycles(setup, options.stall));
    build_ = read_build(rig_);
    rig_.await_cleared();
    rig_.write(STARFOLD_REG_FLAGS, STARFOLD_FLAGS_ALL);
    if (setup.conditioner) configure(rig_, *setup.conditioner);
    if (setup.on_chip) rig_.write(STARFOLD_REG_ADUAF_CONTROL, STARFOLD_ADUAF_CONTROL_ENABLE);
    rig_.write(STARFOLD_REG_CONTROL, STARFOLD_CONTROL_ENABLE);
  }

  void send(std::span<const model::Plane> planes) {
    if (setup_.on_chip && planes.size() != 1) {
      throw InputError("on-chip recovery needs its folds in one packet, and so from one sensor; ",
                       "use the architecture digital");
    }
    std::vector<Expected> packets;
    for (const model::Plane& plane : planes) {
      check_plane(plane);
      // One pass for each set of folds that the core can sum side by side.
      std::map<int, std::vector<model::CoreSettings::Channel>> passes;
      for (const int fold : plane.folds) {
        const int modulus = setup_.moduli.at(fold);
        const int in_core = fold % build_.folds;
        passes[fold - in_core].push_back({in_core, modulus, modulus});
      }
      for (auto& [first_fold, channels] : passes) {
        std::ranges::sort(channels, {}, &model::CoreSettings::Channel::fold);
        packets.push_back(send_packet(plane, first_fold, channels));
      }
    }
    owed_.push_back(std::move(packets));
  }

  bool ready() const {
    const Agents& agents = rig_.agents();
    return !owed_.empty() && agents.bucket_sink.packets() >= owed_.front().size() &&
           (!setup_.on_chip || agents.star_sink.packets() != 0);
  }

  FrameResult receive() {
    FrameResult result;
    result.buckets.resize(setup_.moduli.size());
    result.expected.resize(setup_.moduli.size());
    for (const Expected& expected : owed_.at(0)) receive_packet(expected, result);
    owed_.pop_front();
    if (frames_received_++ == 0) first_cycle_ = result.first_cycle;
    statistics_.cycles = result.last_cycle - first_cycle_ + 1;
    return result;
  }

  void finish() {
    rig_.run(kQuietCycles);
    for (const StreamSink* sink : {&rig_.agents().bucket_sink, &rig_.agents().star_sink}) {
      if (sink->packets() == 0 && sink->partial_words() == 0) continue;
      throw HardwareError(rig_.cycle(), "the core has sent words that no frame accounts for");
    }
    if (setup_.on_chip) {
      expect("ADUAF's SKIP_COUNT is", rig_.read(STARFOLD_REG_ADUAF_SKIP_COUNT), lists_skipped_);
    }
    constexpr std::uint32_t kFaults =
        STARFOLD_FLAGS_DAMAGE | STARFOLD_FLAG_DROPPED | STARFOLD_FLAG_BAD_WRITE;
    expect("FLAGS has the faults", rig_.read(STARFOLD_REG_FLAGS) & kFaults, 0);
    expect("FRAME_COUNT is", rig_.read(STARFOLD_REG_FRAME_COUNT), exposures_sent_);
    expect("DROP_COUNT is", rig_.read(STARFOLD_REG_DROP_COUNT), 0);
    expect("DAMAGE_COUNT is", rig_.read(STARFOLD_REG_DAMAGE_COUNT), 0);
  }

  void save_trace() { rig_.system().save_trace(); }

  Statistics statistics() const {
    Statistics statistics = statistics_;
    statistics.pixels = rig_.agents().video_monitor.transfers();
    statistics.input_waits = rig_.agents().video_monitor.waits();
    statistics.signature = rig_.signature();
    return statistics;
  }

 private:
  void check_plane(const model::Plane& plane) const {
    if (plane.exposures.empty() || plane.exposures.size() > STARFOLD_COADD_MAX) {
      throw InputError("the core co-adds 1 to ", STARFOLD_COADD_MAX, " exposures, not ",
                       plane.exposures.size());
    }
    for (const auto& exposure : plane.exposures) {
      if (exposure.width() != plane.exposures[0].width() ||
          exposure.height() != plane.exposures[0].height()) {
        throw InputError("the exposures of one plane must all have the same size");
      }
    }
  }

  Expected send_packet(const model::Plane& plane, int first_fold,
                       const std::vector<model::CoreSettings::Channel>& channels) {
    const model::CoreSettings settings{.width = plane.exposures[0].width(),
                                       .height = plane.exposures[0].height(),
                                       .channels = channels,
                                       .bits = setup_.bits,
                                       .saturate = !setup_.wrap,
                                       .condition = setup_.conditioner.has_value(),
                                       .coadd = static_cast<int>(plane.exposures.size())};
    model::CoreReference reference(settings);
    for (const auto& exposure : plane.exposures) {
      if (setup_.conditioner) {
        reference.add(conditioned(exposure, *setup_.conditioner));
      } else {
        reference.add(exposure);
      }
    }
    Expected expected{settings, first_fold, reference.packet(exposures_sent_)};

    const Stopwatch stopwatch(statistics_.seconds);
    if (settings != configured_) {
      // A frame that is still in the input buffer would take the new settings.
      rig_.await_register(STARFOLD_REG_FRAME_COUNT, ~0U, exposures_sent_,
                          "FRAME_COUNT stays behind");
      configure(rig_, settings);
      configured_ = settings;
    }
    for (const auto& exposure : plane.exposures) rig_.send(exposure, build_.video);
    exposures_sent_ += settings.coadd;
    return expected;
  }

  void receive_packet(const Expected& expected, FrameResult& result) {
    Received packet = [&] {
      const Stopwatch stopwatch(statistics_.seconds);
      return rig_.receive();
    }();
    std::deque<std::uint64_t>& starts = rig_.agents().video_monitor.starts();
    if (std::ssize(starts) < expected.settings.coadd) {
      throw HardwareError(packet.cycles.back(), "a packet came before its frames had started");
    }
    if (result.first_cycle == 0) result.first_cycle = starts.front();
    starts.erase(starts.begin(), starts.begin() + expected.settings.coadd);
    result.last_cycle = packet.cycles.back();

    if (corruption_ && corruption_->frame == frames_received_) corrupt(expected, packet);
    for (Mismatch& mismatch : compare_packet(expected.settings, expected.words, packet)) {
      if (mismatch.fold >= 0) mismatch.fold += expected.first_fold;
      result.mismatches.push_back(std::move(mismatch));
    }
    result.overflow |= (packet.words.back() & STARFOLD_FLAG_OVERFLOW) != 0;

    const auto actual = model::packet_buckets(expected.settings, packet.words);
    const auto exact = model::packet_buckets(expected.settings, expected.words);
    for (std::size_t i = 0; i < actual.size(); ++i) {
      const int fold = expected.first_fold + expected.settings.channels[i].fold;
      result.buckets[fold] = actual[i].cast<double>();
      result.expected[fold] = exact[i].cast<double>();
    }
    if (setup_.on_chip) receive_star_list(expected, result);
  }

  void receive_star_list(const Expected& expected, FrameResult& result) {
    StreamSink& sink = rig_.agents().star_sink;
    {
      const Stopwatch stopwatch(statistics_.seconds);
      await_star_list(rig_);
    }
    // Word 1 of a list or a packet is its frame number.
    if (sink.packets() == 0 ||
        (sink.front().words.size() > 1 && sink.front().words[1] > expected.words[1])) {
      ++lists_skipped_;
      return;
    }
    const Received list = sink.pop();
    const std::vector<Mismatch> mismatches =
        compare_star_list(model::onchip_star_list(expected.words), list);
    result.mismatches.insert(result.mismatches.end(), mismatches.begin(), mismatches.end());
    result.last_cycle = std::max(result.last_cycle, list.cycles.back());
    try {
      result.star_list = model::parse_star_list(list.words);
    } catch (const InputError& error) {
      throw HardwareError(list.cycles.back(), concat("m_axis_stars: ", error.what()));
    }
  }

  void corrupt(const Expected& expected, Received& packet) const {
    for (std::size_t i = 0; i < packet.words.size(); ++i) {
      const model::PacketWord word = model::packet_word(expected.settings, i);
      if (word.channel >= 0 && word.x == corruption_->x && word.y == corruption_->y &&
          expected.first_fold + expected.settings.channels[word.channel].fold ==
              corruption_->fold) {
        packet.words[i] ^= 1;
      }
    }
  }

  void expect(const char* what, std::uint32_t actual, std::uint32_t expected) const {
    if (actual == expected) return;
    throw HardwareError(rig_.cycle(), fmt::format("after the last frame, {} {:#x}, not {:#x}", what,
                                                  actual, expected));
  }

  Setup setup_;
  std::optional<Corruption> corruption_;
  Rig rig_;
  BuildInfo build_;
  model::CoreSettings configured_;
  std::deque<std::vector<Expected>> owed_;  // frame by frame
  std::uint32_t exposures_sent_ = 0;
  int frames_received_ = 0;
  std::uint16_t lists_skipped_ = 0;  // wraps as the register does
  std::uint64_t first_cycle_ = 0;
  Statistics statistics_;
};

Instrument::Instrument(const Setup& setup, const Options& options) {
  check(setup, options);
  parts_ = std::make_unique<Parts>(setup, options);
}

Instrument::~Instrument() = default;

void Instrument::send(std::span<const model::Plane> planes) { parts_->send(planes); }
bool Instrument::ready() const { return parts_->ready(); }
FrameResult Instrument::receive() { return parts_->receive(); }
void Instrument::finish() { parts_->finish(); }
void Instrument::save_trace() { parts_->save_trace(); }
Statistics Instrument::statistics() const { return parts_->statistics(); }

FrameResult Instrument::fold(std::span<const model::Plane> planes) {
  send(planes);
  return receive();
}

}  // namespace starfold::cosim
