#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "starfold/core/image.hpp"
#include "starfold/cosim/build.hpp"
#include "starfold/cosim/error.hpp"
#include "system/system.hpp"

namespace starfold::cosim {

/// What the core must ignore is all ones: the spare pixels of a line's last beat, and padding.
std::vector<Beat> video_beats(const Image<std::uint32_t>& frame, VideoFormat format = {});

/// Works a simulated core as software works a real one. Each call simulates only as long as it
/// must, and throws HardwareError if a monitor objects or the core hangs.
class Rig {
 public:
  using Factory = std::function<std::unique_ptr<System>(Agents&)>;

  /// Starts with `reset`.
  explicit Rig(const Factory& make_system);
  Rig(const Rig&) = delete;
  Rig& operator=(const Rig&) = delete;

  Agents& agents() { return agents_; }
  const Agents& agents() const { return agents_; }
  System& system() { return *system_; }
  std::uint64_t cycle() const { return agents_.cycle; }
  /// A hash of the traffic on every bus, with its timing.
  std::uint64_t signature() const;

  /// Stalls every agent at random, each with its own stream.
  void stall(double probability, std::uint64_t seed);
  /// The core has hung once a wait sees no progress for this long.
  void set_patience(std::uint64_t cycles) { patience_cycles_ = cycles; }

  void run(std::uint64_t cycles);
  /// Runs for `remaining` cycles, again and again until that is zero. The core has hung if
  /// `progress` stands still for too long; `hang` says how.
  void await(const std::function<std::uint64_t()>& remaining,
             const std::function<std::uint64_t()>& progress, const std::string& hang);
  /// One clock of reset.
  void reset();
  /// Polls a register until the bits of `mask` are `value`; `hang` says what is wrong if never.
  void await_register(std::uint32_t address, std::uint32_t mask, std::uint32_t value,
                      const std::string& hang);
  /// Polls STATUS until the memory has been zeroed.
  void await_cleared();

  std::uint32_t read(std::uint32_t address);
  /// Returns whether the core took the value.
  bool try_write(std::uint32_t address, std::uint32_t value, std::uint32_t strobes = kAllStrobes);
  void write(std::uint32_t address, std::uint32_t value);

  /// Returns when the last beat is on the pins, so the next call follows it without a gap.
  void send(std::span<const Beat> beats);
  void send(const Image<std::uint32_t>& frame, VideoFormat format = {});
  /// Waits until the core has accepted every beat.
  void flush();

  /// The next packet of buckets.
  Received receive() { return receive(agents_.bucket_sink, "m_axis"); }
  /// The next star list.
  Received receive_stars() { return receive(agents_.star_sink, "m_axis_stars"); }

 private:
  Received receive(StreamSink& sink, const char* name);
  void await_registers();

  Agents agents_;
  std::unique_ptr<System> system_;
  std::uint64_t patience_cycles_ = std::uint64_t{1} << 21;
};

}  // namespace starfold::cosim
