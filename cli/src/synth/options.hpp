#pragma once

#include <optional>
#include <string>
#include <vector>

#include "command.hpp"
#include "synth/flow.hpp"

namespace starfold::cli {

/// The command line of `synth`.
struct SynthOptions {
  std::string part = "hx8k";
  std::string top = "core";
  int pixels_per_clock = 1;
  int width = 800;
  int height = 800;
  std::optional<std::vector<int>> moduli;
  int pixel_bits = 16;
  int bucket_bits = 24;
  bool conditioner = false;
  bool aduaf = false;
  std::vector<std::string> parameters;
  std::optional<double> target_mhz;
  int seed = 1;
  std::string pins;
  bool no_bitstream = false;
  bool area_only = false;
  std::string out = "starfold-out/synth";
  bool json = false;

  /// This object must outlive the parsing.
  void add_to(const Command& command);
};

/// Throws InputError if an option is out of range, or two conflict.
SynthRequest make_request(const SynthOptions& options);

}  // namespace starfold::cli
