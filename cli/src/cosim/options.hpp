#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "catalog_options.hpp"
#include "command.hpp"
#include "scene_options.hpp"
#include "starfold/cosim/instrument.hpp"

namespace starfold::cli {

/// The command line of `cosim`.
struct CosimOptions {
  SceneOptions scene{model::Architecture::kDigital};
  std::optional<int> frames;
  std::optional<int> wrap_bits;
  std::vector<double> slew_deg_s;

  std::optional<std::string> image;
  std::optional<double> fov_deg;
  std::optional<std::string> dark;
  bool no_conditioning = false;

  std::string method = "guided";
  std::optional<Pointing> prior;
  std::optional<double> prior_uncertainty_deg;
  bool on_chip = false;
  CatalogFlags catalog;

  std::optional<std::string> mode;
  double stall = 0;
  std::optional<std::string> trace;
  std::vector<double> trace_cycles;
  std::optional<int> trace_depth;
  std::vector<int> corrupt;

  std::optional<std::string> out;
  bool overwrite = false;
  bool json = false;

  /// This object must outlive the parsing.
  void add_to(const Command& command);
  /// Throws InputError if an option is out of range, or two conflict.
  void check() const;

  int frame_count() const;
  cosim::Options simulation(std::uint64_t seed) const;

  /// A command that gives the same traffic and answers for the first `frame_count` frames.
  std::string command_line(int frame_count) const;
  /// The same, recording these cycles.
  std::string reproducer(int frame_count, std::uint64_t first_cycle,
                         std::uint64_t last_cycle) const;
};

}  // namespace starfold::cli
