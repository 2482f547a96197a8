#pragma once

#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "starfold/core/fold.hpp"
#include "starfold/cosim/error.hpp"
#include "starfold/cosim/mismatch.hpp"
#include "starfold/model/conditioner.hpp"
#include "starfold/model/onchip_aduaf.hpp"
#include "starfold/model/simulator.hpp"

namespace starfold::cosim {

/// The limits of the simulated core. More folds than it has take several passes.
inline constexpr int kMaxModulus = 512;
inline constexpr int kBucketBits = 32;

/// All three give the same traffic on every bus, cycle for cycle. The first two take over the
/// process's SystemC kernel: use them from one thread, and not beside a simulation of your own.
enum class Mode {
  kPin,     ///< Verilator's SystemC model on signals, under an sc_clock. It alone can trace.
  kFast,    ///< One SystemC process steps through many cycles between synchronisations.
  kDirect,  ///< As kFast without the SystemC kernel, so that each thread can have an instrument.
};

struct Trace {
  std::string path;
  std::uint64_t first_cycle = 0;
  std::uint64_t last_cycle = std::numeric_limits<std::uint64_t>::max();
  int depth = 0;  ///< Levels of the hierarchy, from 1 for the core's own ports and wires; 0 is all.

  /// Whether the path ends in .fst, in either case. Any other is written as VCD.
  bool is_fst() const { return path.ends_with(".fst") || path.ends_with(".FST"); }
};

/// A bucket whose lowest bit is flipped between the core and the scoreboard.
struct Corruption {
  int frame = 0;
  int fold = 0;
  int x = 0;
  int y = 0;
};

struct Options {
  Mode mode = Mode::kFast;
  double stall = 0;  ///< The chance that the sensor, a sink or the register driver pauses a cycle.
  std::uint64_t stall_seed = 1;
  std::optional<Trace> trace = std::nullopt;
  std::optional<Corruption> corruption = std::nullopt;
};

/// What the core is told to do.
struct Setup {
  std::vector<int> moduli;
  int bits = kBucketBits;
  bool wrap = false;  ///< Sums modulo 2^bits, rather than saturating.
  /// Removes the background before the fold. The pixels must then fit 16 bits.
  std::optional<model::ConditionerSettings> conditioner = std::nullopt;
  /// Runs ADUAF in the core too. Each frame must then be one plane, with two to four folds.
  bool on_chip = false;

  static Setup of(const model::Scene& scene) {
    return {scene.moduli, scene.accumulator.bits, scene.accumulator.wrap};
  }
};

struct FrameResult {
  std::vector<Fold> buckets;   ///< From the RTL: one fold for each modulus.
  std::vector<Fold> expected;  ///< From the bit-exact reference.
  /// With Setup::on_chip, unless the block was still busy with an earlier frame.
  std::optional<model::StarList> star_list;
  std::vector<Mismatch> mismatches;
  bool overflow = false;          ///< The core flagged a sum that did not fit.
  std::uint64_t first_cycle = 0;  ///< When the first pixel went in.
  std::uint64_t last_cycle = 0;   ///< When the last word came out.
};

/// Of the frames received so far.
struct Statistics {
  std::uint64_t cycles = 0;       ///< From the first pixel in to the last word out.
  std::uint64_t pixels = 0;       ///< Accepted by the core.
  std::uint64_t input_waits = 0;  ///< Cycles in which the core held up the sensor.
  std::uint64_t signature = 0;    ///< A hash of all bus traffic and its timing.
  double seconds = 0;             ///< Processor time spent simulating, without the reference.
};

/// The Verilated core with a sensor, a register driver, sinks, protocol monitors and a scoreboard.
/// Every function throws HardwareError if the core breaks a bus rule or hangs.
class Instrument {
 public:
  /// Throws InputError if the core cannot take the setup.
  explicit Instrument(const Setup& setup, const Options& options = {});
  ~Instrument();

  /// Streams one frame: every exposure of every plane, into that plane's folds. Frames that are
  /// sent one after another follow with no gap, and each drains while the next is summed.
  /// Throws InputError, with nothing sent, unless the planes name each fold once and fit the core.
  void send(std::span<const model::Plane> planes);
  /// Whether `receive` can return without simulating.
  bool ready() const;
  /// The oldest frame not yet received; there must be one.
  FrameResult receive();

  /// `send`, then `receive`.
  FrameResult fold(std::span<const model::Plane> planes);

  /// Checks, once every frame has been received, that the core is quiet and that its counters and
  /// flags agree with what it was sent.
  void finish();
  /// Completes the waveform, if there is one. It may be called after a HardwareError too.
  void save_trace();

  Statistics statistics() const;

 private:
  class Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace starfold::cosim
