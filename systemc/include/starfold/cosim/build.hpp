#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <map>
#include <string>

namespace starfold::cosim {

/// Verilog parameters of starfold_core, by the names of docs/rtl.md. One that is left out has the
/// RTL's default.
using Parameters = std::map<std::string, int>;

/// The core to simulate. Any build but the library's own two is Verilated and compiled when it is
/// first used, which needs `verilator` and a C++ compiler, and is then kept in a cache.
struct Build {
  Parameters parameters = {};
  /// A folder of changed RTL. Each Verilog file in or below it replaces the shipped file of its
  /// name, or is added to them.
  std::string rtl = {};
  /// Is told of each step of Verilating, and of Verilator's warnings.
  std::function<void(const std::string&)> progress = {};

  /// One pixel a clock, 32-bit pixels and buckets, and two folds up to 128.
  static Build plain();
  /// The same with four folds up to 512, the conditioner and ADUAF.
  static Build full();
};

/// How pixels are packed into the beats of the video stream.
struct VideoFormat {
  int pixels_per_clock = 1;
  int pixel_bits = 16;
};

struct Trace {
  std::string path;
  std::uint64_t first_cycle = 0;
  std::uint64_t last_cycle = std::numeric_limits<std::uint64_t>::max();
  int depth = 0;  ///< Levels of the hierarchy, from 1 for the core's own ports and wires; 0 is all.

  /// Whether the path ends in .fst, in either case. Any other is written as VCD.
  bool is_fst() const { return path.ends_with(".fst") || path.ends_with(".FST"); }
};

}  // namespace starfold::cosim
