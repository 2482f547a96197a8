#include "synth/report.hpp"

#include <fmt/core.h>

#include "starfold/core/error.hpp"

namespace starfold::cli {
namespace {

constexpr int kJsonVersion = 1;

io::Json area_json(const Area& area) {
  return io::Json::object()
      .set("luts", area.luts)
      .set("flip_flops", area.flip_flops)
      .set("brams", area.brams)
      .set("logic_cells", area.logic_cells);
}

void print_area(const std::string& top, const Part& part, const Area& area) {
  fmt::print("{} on {}\n", top, part.name);
  if (area.logic_cells) {
    fmt::print("  logic cells {:7} of {}\n", *area.logic_cells, part.logic_cells);
  }
  fmt::print("  LUTs        {:7}\n  flip-flops  {:7}\n", area.luts, area.flip_flops);
  fmt::print("  block RAMs  {:7}{} ({} kbit each)\n", area.brams,
             area.logic_cells ? concat(" of ", part.brams) : "", part.bram_kbits);
}

void print_clock(double fmax_mhz, double target_mhz, int seed) {
  fmt::print("  clock       {:7.1f} MHz with placer seed {}: {} {} MHz\n", fmax_mhz, seed,
             fmax_mhz >= target_mhz ? "meets" : "MISSES", target_mhz);
}

}  // namespace

io::Json to_json(const SynthRequest& request, const SynthResult& result) {
  io::Json parameters = io::Json::object();
  for (const auto& [name, value] : request.parameters) parameters.set(name, value);
  const auto if_placed = [&](const io::Json& value) { return request.place ? value : io::Json(); };
  const std::optional<Bitstream>& bitstream = result.bitstream;
  return area_json(result.area)
      .set("fmax_mhz", result.fmax_mhz)
      .set("target_mhz", if_placed(request.target_mhz))
      .set("timing_met", if_placed(result.timing_met))
      .set("seed", if_placed(request.seed))
      .set("bitstream", bitstream ? io::Json(bitstream->path) : io::Json())
      .set("board",
           bitstream ? area_json(bitstream->area).set("fmax_mhz", bitstream->fmax_mhz) : io::Json())
      .set("part", request.part.name)
      .set("top", request.top)
      .set("parameters", parameters)
      .set("version", kJsonVersion);
}

void print_summary(const SynthRequest& request, const SynthResult& result) {
  print_area(request.top, request.part, result.area);
  if (result.fmax_mhz) print_clock(*result.fmax_mhz, request.target_mhz, request.seed);
  if (const std::optional<Bitstream>& bitstream = result.bitstream) {
    print_area(kBoardTop, request.part, bitstream->area);
    print_clock(bitstream->fmax_mhz, bitstream->target_mhz, request.seed);
    fmt::print("  bitstream   {} (not tried on a board)\n", bitstream->path);
  }
  fmt::print("netlists, logs and result.json are in {}\n", request.folder);
}

}  // namespace starfold::cli
