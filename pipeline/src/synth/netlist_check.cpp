#include <algorithm>
#include <random>

#include "starfold/core/error.hpp"
#include "starfold/cosim/fold_image.hpp"
#include "starfold/cosim/internal/tools.hpp"
#include "starfold/io/file.hpp"
#include "synth/plan.hpp"

namespace starfold::pipeline {
namespace {

using Pixels = Image<std::uint32_t>;

// Enough to work both sides of every handshake.
constexpr double kStall = 0.05;
// The frames after the first need only come round every bucket twice.
constexpr int kPeriodsInSmallFrame = 2;
constexpr int kConditionerBits = 16;

/// Writes the netlist and Yosys's models of its cells as the one file of a changed core, and
/// returns its folder.
std::string write_gates(const std::string& folder) {
  // Verilator takes a vector whose bits feed each other for a loop, and is slow on it.
  io::write_file(folder + "/top.gates.ys",
                 "read_json top.json\n"
                 "splitnets\n"
                 "write_verilog -noattr top.gates/netlist.txt\n"
                 "write_file top.gates/cells.txt +/ice40/cells_sim.v\n");
  std::string gates = folder + "/top.gates";
  io::make_directory(gates);
  run_tool(cosim::kYosys, {"top.gates.ys"}, folder, "top.gates.log");
  std::string text = "`define NO_ICE40_DEFAULT_ASSIGNMENTS\n";
  for (const char* warning : {"WIDTH", "PINMISSING", "UNOPTFLAT", "TIMESCALEMOD"}) {
    text += concat("// verilator lint_off ", warning, "\n");
  }
  for (const char* part : {"/cells.txt", "/netlist.txt"}) text += io::read_file(gates + part);
  io::write_file(concat(gates, "/", kCoreTop, ".v"), text);
  return gates;
}

/// Even noise up to `level`, and a few stars at full scale.
Pixels noisy_frame(int width, int height, std::uint64_t level, std::uint32_t full_scale,
                   std::mt19937& engine) {
  constexpr int kStars = 5;
  Pixels frame(width, height);
  for (std::uint32_t& pixel : frame.pixels()) pixel = engine() % (level + 1);
  for (int star = 0; star < kStars; ++star) {
    const auto x = static_cast<int>(engine() % width);
    const auto y = static_cast<int>(engine() % height);
    frame(x, y) = frame(x, std::max(y - 1, 0)) = frame(std::max(x - 1, 0), y) = full_scale;
  }
  return frame;
}

/// A whole frame whose sums fill about half of a bucket, one that saturates them if it can, and a
/// faint one that shows whether the first one's bank was zeroed.
std::vector<Pixels> test_frames(const BuiltFor& built, const cosim::Setup& setup) {
  const int bits = std::min(built.pixel_bits, setup.conditioner ? kConditionerBits : 32);
  const auto full_scale = static_cast<std::uint32_t>((std::uint64_t{1} << bits) - 1);
  const int least = std::ranges::min(built.moduli);
  const auto pixels_in_bucket = static_cast<std::uint64_t>(coverage(built.width, least, 0)) *
                                coverage(built.height, least, 0);
  const std::uint64_t level =
      std::clamp<std::uint64_t>((std::uint64_t{1} << setup.bits) / pixels_in_bucket, 1, full_scale);
  const int side = kPeriodsInSmallFrame * std::ranges::max(built.moduli) + 1;
  const int width = std::min(side, built.width);
  const int height = std::min(side, built.height);
  std::mt19937 engine(1);
  return {noisy_frame(built.width, built.height, level, full_scale, engine),
          noisy_frame(width, height, full_scale, full_scale, engine),
          noisy_frame(width, height, 1, full_scale, engine)};
}

}  // namespace

NetlistCheck check_netlist(const Parameters& parameters, const std::string& folder,
                           const Observer& observer) {
  observer.progress({"simulating the netlist"});
  const BuiltFor built(parameters);
  cosim::Setup setup{.moduli = built.moduli,
                     .bits = parameters.at("BUCKET_BITS"),
                     .on_chip = parameters.at("WITH_ADUAF") != 0 && built.moduli.size() > 1};
  if (parameters.at("WITH_CONDITIONER") != 0) setup.conditioner.emplace();
  const cosim::Build gates{.rtl = write_gates(folder), .progress = observer.note};

  NetlistCheck check;
  try {
    cosim::Instrument instrument(setup,
                                 {.mode = cosim::Mode::kDirect, .stall = kStall, .build = gates});
    for (Pixels& frame : test_frames(built, setup)) {
      const model::Plane plane = cosim::whole_plane(std::move(frame), setup.moduli.size());
      const cosim::FrameResult result = instrument.fold({&plane, 1});
      check.cycles = instrument.statistics().cycles;
      if (!result.mismatches.empty()) {
        check.fault = concat("frame ", check.frames, ", ", describe(result.mismatches.front()));
        return check;
      }
      ++check.frames;
    }
    instrument.finish();
  } catch (const cosim::HardwareError& error) {
    check.fault = error.what();
  }
  return check;
}

}  // namespace starfold::pipeline
