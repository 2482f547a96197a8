#include "cosim/options.hpp"

#include <fmt/format.h>

#include "starfold/core/error.hpp"
#include "starfold/io/file.hpp"
#include "starfold/recovery/solver.hpp"

namespace starfold::cli {
namespace {

constexpr int kDefaultFrames = 5;
// The core counts frames in 32 bits, and a frame may have 4095 exposures.
constexpr int kMaxFrames = 1'000'000;
constexpr double kMaxCycle = 1e15;

void add_scene_options(const Command& command, CosimOptions& options) {
  command.section("Scene");
  options.scene.add_to(command);
  command.option("--wrap-bits", "N", options.wrap_bits, "Keep each sum modulo 2^N");
  command.option("--slew", "X,Y,Z", options.slew_deg_s,
                 "Turn about the camera's axes, in deg/s; each frame is the prior of the next");
  command.section("Your own frame");
  command.option("--image", "FILE", options.image, "A camera's frame, in place of the sky model");
  command.option("--fov", "DEG", options.fov_deg,
                 "With --image: the angle across its width (default: from its header)");
  command.option("--dark", "IMAGE", options.dark, "With --image: a dark frame to take off");
  command.flag("--no-conditioning", options.no_conditioning, "With --image: fold plain sums");
}

void add_recovery_options(const Command& command, CosimOptions& options) {
  command.section("Recovery");
  command.option("--method", "NAME", options.method, "How to recover the stars (default guided)")
      .choices({"guided", "aduaf", "ssmp"});
  command.flag("--on-chip", options.on_chip, "Recover stars in the RTL too, and compare all three");
  command.option("--prior", "RA,DEC,ROLL", options.prior, "Look near this attitude first");
  command.option("--prior-uncertainty", "DEG", options.prior_uncertainty_deg,
                 "How far off a prior may be (default 0.06, or enough for the slew)");
  command.section("Catalogue");
  add_catalog_options(command, options.catalog);
}

void add_simulation_options(const Command& command, CosimOptions& options) {
  command.section("Simulation");
  command
      .option("--mode", "NAME", options.mode,
              "pin: SystemC signals and a clock; fast: the same cycles in a plain loop "
              "(default fast, or pin with --trace)")
      .choices({"pin", "fast"});
  command.option("--stall", "P", options.stall,
                 "Chance that each bus pauses in a cycle, 0 to 0.99 (default 0)");
  command.option("--trace", "FILE", options.trace,
                 "Write a waveform: FILE.fst, or the larger FILE.vcd");
  command.option("--trace-cycles", "FIRST,LAST", options.trace_cycles, "Record these cycles only");
  command.option(
      "--trace-depth", "N", options.trace_depth,
      "Levels of modules to record; 0 is all (default 0, but 1 for a VCD of all cycles)");
  command.option("--corrupt", "FRAME,FOLD,X,Y", options.corrupt,
                 "Flip a bit of one bucket, to see the scoreboard catch it");
}

void check_source(const CosimOptions& options) {
  if (options.wrap_bits && (*options.wrap_bits < 2 || *options.wrap_bits > cosim::kBucketBits)) {
    throw InputError("--wrap-bits is ", *options.wrap_bits, "; give 2 to ", cosim::kBucketBits);
  }
  if (!options.slew_deg_s.empty() && options.slew_deg_s.size() != 3) {
    throw InputError("--slew takes three rates in degrees a second, as 0.3,0.2,0");
  }
  if (options.image && (options.wrap_bits || !options.slew_deg_s.empty())) {
    throw InputError("--wrap-bits and --slew are for the sky model; leave them out with --image");
  }
  if (!options.image && (options.fov_deg || options.dark || options.no_conditioning)) {
    throw InputError("--fov, --dark and --no-conditioning go with --image; the sky model's field ",
                     "is --set sensor.fov_deg=DEG");
  }
}

void check_trace(const CosimOptions& options) {
  const std::vector<double>& cycles = options.trace_cycles;
  if (!options.trace && (!cycles.empty() || options.trace_depth)) {
    throw InputError("--trace-cycles and --trace-depth need --trace FILE");
  }
  if (!cycles.empty() &&
      (cycles.size() != 2 || cycles[0] < 0 || cycles[1] < cycles[0] || cycles[1] > kMaxCycle)) {
    throw InputError("--trace-cycles takes a first and a last cycle, as 16000,20000");
  }
  if (options.trace_depth.value_or(0) < 0) {
    throw InputError("--trace-depth must be 0, for all, or more");
  }
  for (const auto& input :
       {options.image, options.dark, options.scene.config(), std::optional(options.catalog.path)}) {
    if (input && options.trace) io::check_distinct(*input, *options.trace);
  }
}

cosim::Trace trace_of(const CosimOptions& options) {
  cosim::Trace trace{*options.trace};
  if (!options.trace_cycles.empty()) {
    trace.first_cycle = static_cast<std::uint64_t>(options.trace_cycles[0]);
    trace.last_cycle = static_cast<std::uint64_t>(options.trace_cycles[1]);
  }
  // With every signal, one standard frame is more than a gigabyte of VCD.
  const bool long_vcd = !trace.is_fst() && options.trace_cycles.empty();
  trace.depth = options.trace_depth.value_or(long_vcd ? 1 : 0);
  return trace;
}

}  // namespace

void CosimOptions::add_to(const Command& command) {
  command.option("--frames", "N", frames,
                 "Frames to simulate (default 5, or 1 with --image or --trace)");
  command.option("-o,--out", "DIR", out, "Write the report there, as cosim.html and cosim.json");
  command.flag("--overwrite", overwrite, "Replace a report that is there already");
  command.json_flag(json);
  add_scene_options(command, *this);
  add_simulation_options(command, *this);
  add_recovery_options(command, *this);
}

void CosimOptions::check() const {
  if (frame_count() < 1 || frame_count() > kMaxFrames) {
    throw InputError("--frames is ", frame_count(), "; give 1 to ", kMaxFrames);
  }
  check_source(*this);
  if (prior_uncertainty_deg) recovery::check_prior_uncertainty(*prior_uncertainty_deg);
  check_trace(*this);
  if (!corrupt.empty() && (corrupt.size() != 4 || corrupt[0] < 0 || corrupt[0] >= frame_count())) {
    throw InputError("--corrupt takes FRAME,FOLD,X,Y, each from 0, with FRAME below ",
                     frame_count());
  }
}

int CosimOptions::frame_count() const {
  return frames.value_or(image || trace ? 1 : kDefaultFrames);
}

cosim::Options CosimOptions::simulation(std::uint64_t seed) const {
  const bool on_pins = mode ? *mode == "pin" : trace.has_value();
  cosim::Options options{on_pins ? cosim::Mode::kPin : cosim::Mode::kFast, stall, seed};
  if (trace) options.trace = trace_of(*this);
  if (!corrupt.empty()) options.corruption = {corrupt[0], corrupt[1], corrupt[2], corrupt[3]};
  return options;
}

std::string CosimOptions::command_line(int frame_count) const {
  std::string line = "starfold cosim" + scene.command_line();
  const auto add = [&line](bool given, const char* option, const auto& value) {
    if (given) line += fmt::format(" {} {}", option, value);
  };
  add(image.has_value(), "--image", shell_quoted(image.value_or("")));
  add(fov_deg.has_value(), "--fov", fov_deg.value_or(0));
  add(dark.has_value(), "--dark", shell_quoted(dark.value_or("")));
  if (no_conditioning) line += " --no-conditioning";
  add(method != CosimOptions().method, "--method", method);
  if (on_chip) line += " --on-chip";
  add(wrap_bits.has_value(), "--wrap-bits", wrap_bits.value_or(0));
  add(!slew_deg_s.empty(), "--slew", fmt::to_string(fmt::join(slew_deg_s, ",")));
  if (prior) {
    line += fmt::format(" --prior {},{},{}", prior->ra_deg, prior->dec_deg, prior->roll_deg);
  }
  add(prior_uncertainty_deg.has_value(), "--prior-uncertainty", prior_uncertainty_deg.value_or(0));
  add(!catalog.path.empty(), "--catalog", shell_quoted(catalog.path));
  add(catalog.epoch_yr != CatalogFlags().epoch_yr, "--epoch", catalog.epoch_yr);
  add(!catalog.units.empty(), "--catalog-units", shell_quoted(catalog.units));
  add(!catalog.equinox.empty(), "--catalog-equinox", shell_quoted(catalog.equinox));
  add(!catalog.columns.empty(), "--catalog-columns", shell_quoted(catalog.columns));
  add(catalog.file_epoch_yr.has_value(), "--catalog-epoch", catalog.file_epoch_yr.value_or(0));
  add(stall > 0, "--stall", stall);
  add(!corrupt.empty() && corrupt[0] < frame_count, "--corrupt",
      fmt::to_string(fmt::join(corrupt, ",")));
  return line + fmt::format(" --frames {}", frame_count);
}

std::string CosimOptions::reproducer(int frame_count, std::uint64_t first_cycle,
                                     std::uint64_t last_cycle) const {
  return fmt::format("{} --trace fault.fst --trace-cycles {},{}", command_line(frame_count),
                     first_cycle, last_cycle);
}

}  // namespace starfold::cli
