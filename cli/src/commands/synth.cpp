#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <memory>

#include "commands.hpp"
#include "data_directory.hpp"
#include "output.hpp"
#include "starfold/core/error.hpp"
#include "starfold/core/fold.hpp"
#include "starfold/io/file.hpp"
#include "synth/flow.hpp"

namespace starfold::cli {
namespace {

constexpr int kMaxSide = 65535;  // The size register has 16 bits for each side.
constexpr int kMaxModulus = 1024;
constexpr int kModulusStep = 8;  // Leaves a little room to change the moduli at run time.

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
};

int within(const char* option, int value, int least, int most) {
  if (value < least || value > most) {
    throw InputError(option, ": ", value, " is out of range; give ", least, " to ", most);
  }
  return value;
}

/// The counters cost the same up to the next power of two.
int room_for_side(const char* option, int side) {
  const auto needed = static_cast<unsigned>(within(option, side, 1, kMaxSide));
  return std::min(static_cast<int>(std::bit_ceil(needed)), kMaxSide);
}

void add_core_parameters(const SynthOptions& options, Parameters& parameters) {
  const std::vector<int> moduli = options.moduli.value_or(std::vector{26, 31});
  check_moduli(moduli);
  // One fold cannot single out a pixel, but serves for tracking.
  if (moduli.size() > 1) check_decodable(moduli, options.width, options.height);
  const int folds = within("the number of --moduli", static_cast<int>(moduli.size()), 1, 4);
  const int largest = within("--moduli", std::ranges::max(moduli), 2, kMaxModulus);
  parameters.insert({{"FOLDS", folds},
                     {"PIXELS_PER_CLOCK", options.pixels_per_clock},
                     {"MAX_MODULUS", (largest + kModulusStep - 1) / kModulusStep * kModulusStep},
                     {"INIT_WIDTH", options.width},
                     {"INIT_HEIGHT", options.height},
                     {"WITH_CONDITIONER", options.conditioner ? 1 : 0},
                     {"WITH_ADUAF", options.aduaf ? 1 : 0}});
  for (int k = 0; k < folds; ++k) parameters[concat("INIT_MODULUS_", k)] = moduli[k];
}

void add_sketch_parameters(const SynthOptions& options, Parameters& parameters) {
  if (options.moduli || options.pixels_per_clock != 1 || options.conditioner || options.aduaf) {
    throw InputError("--moduli, --pixels-per-clock, --conditioner and --aduaf need --top core; ",
                     "size a sketch with --parameter LAYERS=N and --parameter MAX_COLUMNS=N");
  }
  parameters.insert({{"LAYERS", 2},
                     {"MAX_COLUMNS", 32},
                     {"WITH_CELLS", options.top == "cells" ? 1 : 0},
                     {"WITH_COUNT_SKETCH", options.top == "count-sketch" ? 1 : 0}});
}

void override_parameter(const std::string& setting, SynthRequest& request) {
  const std::size_t equals = setting.find('=');
  if (equals == std::string::npos) throw InputError("--parameter ", setting, ": give NAME=VALUE");
  const std::string name = setting.substr(0, equals);
  int value = 0;
  parse(std::string_view(setting).substr(equals + 1), value);
  if (value < 0) throw InputError("--parameter ", setting, ": give a value of 0 or more");

  if (request.parameters.contains(name)) {
    request.parameters[name] = value;
  } else if (request.board && request.board->contains(name)) {
    (*request.board)[name] = value;
  } else {
    Parameters known = request.board.value_or(Parameters{});
    known.insert(request.parameters.begin(), request.parameters.end());
    std::string names;
    for (const auto& each : known) names += " " + each.first;
    throw InputError("--parameter ", name, ": this design has no such parameter; it has", names);
  }
}

/// Round figures under what the default sizes reach, with room for an unlucky seed.
double default_target_mhz(const SynthRequest& request) {
  const auto is_set = [&](const char* name) { return request.parameters.at(name) != 0; };
  const bool plain =
      request.top == "starfold_core" && !is_set("WITH_ADUAF") && !is_set("WITH_CONDITIONER");
  if (request.part.name == std::string_view("up5k")) return plain ? 40 : 20;
  if (!plain) return 50;
  return request.parameters.at("PIXELS_PER_CLOCK") == 1 ? 120 : 100;
}

void choose_pins(const SynthOptions& options, SynthRequest& request) {
  if (!options.pins.empty()) {
    request.pins = io::read_file(options.pins);
    return;
  }
  request.pins = io::read_file(concat(data_directory(), "/rtl/fpga/", options.part, ".pcf"));
  const int bits = request.parameters.at("PIXELS_PER_CLOCK") * request.parameters.at("PIXEL_BITS");
  if (request.pins.find(concat("cam_data[", bits - 1, "]")) == std::string::npos) {
    fmt::print(stderr,
               "no bitstream: the {} board has too few pins for {} camera bits; see --pins\n",
               options.part, bits);
    request.board.reset();
  }
}

SynthRequest make_request(const SynthOptions& options) {
  SynthRequest request;
  request.part =
      *std::ranges::find_if(parts(), [&](const Part& p) { return p.name == options.part; });
  request.place = request.part.package != nullptr && !options.area_only;
  request.seed = within("--seed", options.seed, 0, 1'000'000'000);
  request.folder = options.out;
  request.parameters = {{"PIXEL_BITS", within("--pixel-bits", options.pixel_bits, 1, 32)},
                        {"BUCKET_BITS", within("--bucket-bits", options.bucket_bits, 2, 32)},
                        {"MAX_WIDTH", room_for_side("--width", options.width)},
                        {"MAX_HEIGHT", room_for_side("--height", options.height)}};
  if (options.top == "core") {
    request.top = "starfold_core";
    add_core_parameters(options, request.parameters);
    if (request.place && !options.no_bitstream) {
      request.board =
          Parameters{{"CLOCK_HZ", 12'000'000}, {"BAUD", 1'000'000}, {"FIFO_DEPTH", 256}};
    }
  } else {
    request.top = "starfold_sketch";
    add_sketch_parameters(options, request.parameters);
  }
  for (const std::string& setting : options.parameters) override_parameter(setting, request);

  request.target_mhz = options.target_mhz.value_or(default_target_mhz(request));
  if (request.target_mhz < 1 || request.target_mhz > 1000) {
    throw InputError("--target-mhz: ", request.target_mhz, " is out of range; give 1 to 1000");
  }
  if (request.board) choose_pins(options, request);
  return request;
}

io::Json area_json(const Area& area) {
  return io::Json::object()
      .set("luts", area.luts)
      .set("flip_flops", area.flip_flops)
      .set("brams", area.brams)
      .set("logic_cells", area.logic_cells);
}

io::Json to_json(const SynthRequest& request, const SynthResult& result, bool timing_met) {
  io::Json parameters = io::Json::object();
  for (const auto& [name, value] : request.parameters) parameters.set(name, value);
  const auto if_placed = [&](const io::Json& value) { return request.place ? value : io::Json(); };
  const std::optional<Bitstream>& bitstream = result.bitstream;
  return area_json(result.area)
      .set("fmax_mhz", result.fmax_mhz)
      .set("target_mhz", if_placed(request.target_mhz))
      .set("timing_met", if_placed(timing_met))
      .set("seed", if_placed(request.seed))
      .set("bitstream", bitstream ? io::Json(bitstream->path) : io::Json())
      .set("board",
           bitstream ? area_json(bitstream->area).set("fmax_mhz", bitstream->fmax_mhz) : io::Json())
      .set("part", request.part.name)
      .set("top", request.top)
      .set("parameters", parameters);
}

void print_area(const std::string& top, const Part& part, const Area& area) {
  fmt::print("{} on {}\n", top, part.name);
  if (area.logic_cells)
    fmt::print("  logic cells {:7} of {}\n", *area.logic_cells, part.logic_cells);
  fmt::print("  LUTs        {:7}\n  flip-flops  {:7}\n", area.luts, area.flip_flops);
  fmt::print("  block RAMs  {:7}{} ({} kbit each)\n", area.brams,
             area.logic_cells ? concat(" of ", part.brams) : "", part.bram_kbits);
}

void print_clock(double fmax_mhz, double target_mhz, int seed) {
  fmt::print("  clock       {:7.1f} MHz with placer seed {}: {} {} MHz\n", fmax_mhz, seed,
             fmax_mhz >= target_mhz ? "meets" : "MISSES", target_mhz);
}

Exit synth(const SynthOptions& options) {
  const SynthRequest request = make_request(options);
  const SynthResult result = synthesize(request);
  const double board_mhz = request.board ? request.board->at("CLOCK_HZ") / 1e6 : 0;
  const bool timing_met = (!result.fmax_mhz || *result.fmax_mhz >= request.target_mhz) &&
                          (!result.bitstream || result.bitstream->fmax_mhz >= board_mhz);
  const io::Json json = to_json(request, result, timing_met);
  io::write_file(request.folder + "/result.json", json.dump() + "\n");

  if (options.json) {
    print_json(json);
  } else {
    print_area(request.top, request.part, result.area);
    if (result.fmax_mhz) print_clock(*result.fmax_mhz, request.target_mhz, request.seed);
    if (result.bitstream) {
      print_area("starfold_board", request.part, result.bitstream->area);
      print_clock(result.bitstream->fmax_mhz, board_mhz, request.seed);
      fmt::print("  bitstream   {} (not tried on a board)\n", result.bitstream->path);
    }
  }
  if (!request.place) {
    fmt::print(stderr,
               "area only: not placed and routed, so there is no clock figure or bitstream\n");
  }
  if (!timing_met) {
    fmt::print(stderr,
               "timing is missed; try another --seed or a lower --target-mhz. The slowest "
               "path is in {}/*.route.log\n",
               request.folder);
  }
  return timing_met ? Exit::kOk : Exit::kFailed;
}

}  // namespace

void add_synth(const Command& program) {
  const auto options = std::make_shared<SynthOptions>();
  std::vector<std::string> part_names;
  for (const Part& part : parts()) part_names.emplace_back(part.name);

  const Command command =
      program.subcommand("synth", "Synthesize the RTL: area, clock, and a bitstream for iCE40");
  command.option("--part", "NAME", options->part, "Default hx8k; ecp5 and xc7 give area only")
      .choices(part_names);
  command.option("--top", "NAME", options->top, "The folding core (default), or a hashed sketch")
      .choices({"core", "cells", "count-sketch"});
  command.option("--pixels-per-clock", "N", options->pixels_per_clock, "Default 1")
      .choices({"1", "2", "4"});
  command.option("--width", "W", options->width, "Columns of the sensor (default 800)");
  command.option("--height", "H", options->height, "Rows of the sensor (default 800)");
  command.option("--moduli", "A,B", options->moduli, "One for each fold (default 26,31)");
  command.option("--pixel-bits", "N", options->pixel_bits, "Width of a pixel (default 16)");
  command.option("--bucket-bits", "N", options->bucket_bits, "Width of a bucket (default 24)");
  command.flag("--conditioner", options->conditioner, "Add background removal before the fold");
  command.flag("--aduaf", options->aduaf, "Add the on-chip star list");
  command.option("--parameter", "NAME=VALUE", options->parameters,
                 "Set a Verilog parameter directly; may be repeated");
  command.option("--target-mhz", "F", options->target_mhz,
                 "Clock to meet (default 120 for the plain core on hx8k, less for others)");
  command.option("--seed", "N", options->seed, "Seed of the placer (default 1)");
  command.option("--pins", "FILE", options->pins, "Pin constraints (.pcf) of your own board");
  command.flag("--no-bitstream", options->no_bitstream, "Leave out the board wrapper");
  command.flag("--area-only", options->area_only, "Do not place and route");
  command.option("--out", "DIR", options->out,
                 "Folder for netlists, logs and the bitstream (default starfold-out/synth)");
  command.json_flag(options->json);
  command.on_run([options] { return synth(*options); });
}

}  // namespace starfold::cli
