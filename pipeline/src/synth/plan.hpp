#pragma once

#include "starfold/pipeline/synth.hpp"

namespace starfold::pipeline {

inline constexpr const char* kCoreTop = "starfold_core";
inline constexpr const char* kSketchTop = "starfold_sketch";
inline constexpr const char* kBoardTop = "starfold_board";

struct SynthRequest {
  Part part;
  std::string top;
  Parameters parameters;
  /// What starfold_board takes besides `parameters`. Without it no bitstream is made.
  std::optional<Parameters> board;
  std::string pins;  ///< The text of the board's pin constraints.
  bool place = false;
  double target_mhz = 0;
  int seed = 1;
  std::string folder;
  std::string rtl_folder;

  /// The pixel bits in one beat of video.
  int beat_bits() const;
};

/// Throws InputError if a setting is out of range, or two conflict.
SynthRequest make_request(const SynthSettings& settings, const Observer& observer);

}  // namespace starfold::pipeline
