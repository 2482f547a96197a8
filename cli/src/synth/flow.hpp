#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>

namespace starfold::cli {

struct Part {
  const char* name;
  const char* family;   ///< Its Yosys script is rtl/fpga/FAMILY.ys.
  const char* package;  ///< Null if the part cannot be placed and routed.
  int logic_cells;
  int brams;
  int bram_kbits;
};

std::span<const Part> parts();

inline constexpr const char* kCoreTop = "starfold_core";
inline constexpr const char* kSketchTop = "starfold_sketch";
inline constexpr const char* kBoardTop = "starfold_board";

using Parameters = std::map<std::string, int>;

struct SynthRequest {
  Part part{};
  std::string top;
  Parameters parameters;
  /// What starfold_board takes besides `parameters`. Without it no bitstream is made.
  std::optional<Parameters> board;
  std::string pins;  ///< The text of the board's pin constraints.
  bool place = false;
  double target_mhz = 0;
  int seed = 1;
  std::string folder;

  /// The pixel bits in one beat of video.
  int beat_bits() const;
};

struct Area {
  int luts = 0;
  int flip_flops = 0;
  int brams = 0;                   ///< In blocks of Part::bram_kbits.
  std::optional<int> logic_cells;  ///< Only where the part can be placed.
};

struct Bitstream {
  std::string path;
  Area area;
  double fmax_mhz = 0;  ///< Of its slower clock.
  double target_mhz = 0;
};

struct SynthResult {
  Area area;  ///< Of the top alone, with every port alive.
  std::optional<double> fmax_mhz;
  std::optional<Bitstream> bitstream;
  bool timing_met = true;  ///< By all that was placed.
};

/// Runs the tools in the request's folder and leaves sources, scripts, netlists and logs there.
/// Throws InputError if a tool is missing or fails, or if the design does not fit.
SynthResult synthesize(const SynthRequest& request);

}  // namespace starfold::cli
