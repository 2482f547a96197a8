#pragma once

#include "starfold/cosim/instrument.hpp"
#include "starfold/pipeline/solve.hpp"
#include "starfold/pipeline/verdict.hpp"

namespace starfold::pipeline {

/// The standard scene with the architecture `digital`, in which the RTL does all the folding.
model::Scene digital_scene();

/// Your own core. If any of this is given, the job makes `simulation.build` from it: a build cut to
/// the size of the frames, or else that of `like`, with these changes.
struct CosimCore {
  cosim::Parameters parameters = {};
  std::string like = {};  ///< A folder of synth's results, for its parameters and its sources.
  std::string rtl = {};   ///< A folder of changed RTL; see cosim::Build.
};

/// digital_scene() with the frame size, moduli and pixel bits that synth built the core for.
model::Scene scene_like(const std::string& synth_folder);

/// A calibration of a simulated instrument on its own frames, before any is judged.
struct SceneCalibration {
  int frames = 0;  ///< 0 for none.
  bool pieces = false;
};

struct SceneCalibrationResult {
  int frames = 0;
  int used = 0;
  double residual_px = 0;
  std::int64_t mismatches = 0;  ///< Words of those frames in which the RTL was at fault.
};

struct CosimSettings {
  std::optional<int> frames = {};  ///< Unset: 5, or 1 with an image or a trace.
  model::Scene scene = digital_scene();
  /// A camera's frame in place of the sky model. Of the scene only `pointing` counts, as its truth.
  std::optional<ImageInput> image = {};
  FrameSettings frame = {};  ///< For `image`.
  cosim::Options simulation = {};
  bool on_chip = false;            ///< Recover stars in the RTL too.
  RecoverySettings recovery = {};  ///< In a slew, each frame's attitude is the next one's prior.
  CatalogSettings catalog = {};
  std::optional<std::string> out = {};  ///< A folder for cosim.html and cosim.json.
  bool overwrite = false;
  /// For the reports: the caller's command that runs so many of these frames again, with that
  /// trace.
  std::function<std::string(int frames, const std::optional<cosim::Trace>& trace)> command = {};
  CosimCore core = {};
  /// With more than one, frames are rendered and solved while others are simulated; no result
  /// changes. 0: one for each processor.
  int threads = 0;
  SceneCalibration calibration = {};  ///< Its frames go through the RTL too.
};

/// What one of the recoveries made of one frame.
struct CosimAnswer : Judgement {
  recovery::Solution solution;
  int identified_stars = 0;
};

struct CosimFrame {
  int index = 0;
  std::optional<Quaternion> truth;  ///< Without one, the reference's attitude stands for it.
  std::vector<CosimAnswer> answers;
  std::uint64_t cycles = 0;  ///< From its first pixel in to its last word out.
  std::size_t mismatches = 0;
  bool overflow = false;
};

/// One recovery, over all frames.
struct CosimTally : VerdictCounts {
  std::string key;  ///< In JSON.
  std::string name;
  std::string source;  ///< What it recovers from.
  int tracked = 0;
  std::vector<double> errors_arcsec = {};  ///< Of the right frames.

  std::optional<double> median_error_arcsec() const;
};

/// The first thing that went wrong in the RTL.
struct CosimFault {
  std::uint64_t cycle = 0;
  std::vector<std::string> lines;
  std::string reproducer;  ///< By CosimSettings::command, if there is one.
};

/// What all frames of a run have in common.
struct CosimSubject {
  std::string description;
  Camera camera;
  bool calibrated = true;  ///< The camera is exactly as stated.
  double electrons_per_count = 1;
  cosim::Setup setup;
  /// Set if the frames are a sequence: the angle by which each is turned from the last.
  std::optional<double> turn_deg;
  std::optional<recovery::CameraSearch> search = {};  ///< For an image whose camera may differ.
  /// If set, `camera` is its result, and each truth is turned by the mounting that it leaves.
  std::optional<SceneCalibrationResult> calibration = {};
};

/// A run, in memory that does not grow with its length but for a number or two a frame.
struct CosimResult {
  /// The place of each recovery in `recoveries`, and in a frame's answers.
  enum Place { kHardware, kReference, kOnChip };
  /// Only so many frames are listed.
  static constexpr std::size_t kListedFrames = 200;

  CosimSubject subject;
  cosim::Options simulation;
  recovery::Method method = recovery::Method::kGuided;
  std::vector<CosimTally> recoveries;

  int frames = 0;
  std::uint64_t bucket_mismatches = 0;
  std::uint64_t other_mismatches = 0;  ///< In the other words of packets, and in star lists.
  int overflows = 0;                   ///< Frames with one.
  cosim::Statistics statistics;
  std::uint64_t first_cycle = 0;   ///< When the first pixel went in.
  std::vector<CosimFrame> listed;  ///< Without their stars.
  std::optional<CosimFault> fault;
  std::optional<std::string> page;  ///< The path of cosim.html.
  double wall_seconds =
      0;  ///< Of the frames, from the first one's streaming to the last one's answer.

  std::size_t buckets_per_frame() const;
  /// Whether a recovery's errors mean anything: the reference has none against itself.
  bool has_errors(std::size_t place) const { return has_truth() || place != kReference; }
  /// Whether each frame's true attitude is known.
  bool has_truth() const { return listed.empty() || listed[0].truth; }
};

/// Hears of each frame in turn, once `so_far` counts it.
using CosimListener = std::function<void(const CosimResult& so_far, const CosimFrame& frame)>;

/// Streams frames through the RTL, checks every word, and solves each from the RTL's buckets and
/// from the reference's. A fault of the RTL is a result, not an exception.
CosimResult cosimulate(const CosimSettings& settings = {}, const Observer& observer = {},
                       const CosimListener& listener = {});

}  // namespace starfold::pipeline
