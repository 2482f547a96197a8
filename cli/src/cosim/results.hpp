#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "cosim/source.hpp"
#include "starfold/io/internal/json.hpp"
#include "starfold/recovery/solver.hpp"
#include "verdict.hpp"

namespace starfold::cli {

/// The place of each recovery in a frame's answers and in a run's tallies.
enum Recovery { kHardware, kReference, kOnChip };

/// What one of the recoveries made of one frame.
struct Answer {
  recovery::Solution solution;
  Verdict verdict = Verdict::kUnsolved;
  std::optional<AttitudeError> error;
  int identified_stars = 0;
};

struct FrameRecord {
  int index = 0;
  std::optional<Quaternion> truth;  ///< Without one, the reference's attitude stands for it.
  std::vector<Answer> answers;
  std::uint64_t cycles = 0;  ///< From its first pixel in to its last word out.
  std::size_t mismatches = 0;
  bool overflow = false;
};

/// A frame that the page shows in pictures.
struct Exhibit {
  FrameRecord record;
  cosim::FrameResult core;
};

/// One recovery, over all frames.
struct Tally {
  std::string key;  ///< In JSON.
  std::string name;
  std::string source;  ///< What it recovers from.
  int right = 0;
  int wrong = 0;
  int unsolved = 0;
  int tracked = 0;
  std::vector<double> errors_arcsec = {};  ///< Of the right frames.

  std::optional<double> median_error_arcsec() const;
};

/// The first thing that went wrong in the RTL.
struct Fault {
  std::uint64_t cycle = 0;
  std::vector<std::string> lines;
  std::string reproducer;
};

/// A run, in memory that does not grow with its length but for a number or two a frame.
struct Results {
  /// Only so many frames are listed in the JSON and on the page.
  static constexpr std::size_t kListedFrames = 200;

  Subject subject;
  cosim::Options simulation;
  std::string method;
  std::string command;  ///< Runs it again.
  std::vector<Tally> recoveries;

  int frames = 0;
  std::uint64_t bucket_mismatches = 0;
  std::uint64_t other_mismatches = 0;  ///< In the other words of packets, and in star lists.
  int overflows = 0;                   ///< Frames with one.
  cosim::Statistics statistics;
  std::uint64_t first_cycle = 0;    ///< When the first pixel went in.
  std::vector<FrameRecord> listed;  ///< Without their stars.
  std::vector<Exhibit> exhibits;    ///< The first frame, and the first with a mismatch.
  std::optional<Fault> fault;

  void add(const FrameRecord& record, const cosim::FrameResult& core);

  std::size_t buckets_per_frame() const;
  /// Whether a recovery's errors mean anything: the reference has none against itself.
  bool has_errors(std::size_t place) const { return has_truth() || place != kReference; }
  /// As --mode names it.
  const char* mode_name() const { return simulation.mode == cosim::Mode::kPin ? "pin" : "fast"; }
  /// Whether each frame's true attitude is known.
  bool has_truth() const { return listed.empty() || listed[0].truth; }
};

/// Says which words of a frame differ, and in what pattern.
std::vector<std::string> describe_mismatches(int frame, const cosim::FrameResult& core);

io::Json to_json(const Results& results);

}  // namespace starfold::cli
