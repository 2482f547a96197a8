#include "synth/options.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>

#include "data_directory.hpp"
#include "starfold/core/error.hpp"
#include "starfold/core/fold.hpp"
#include "starfold/io/file.hpp"

namespace starfold::cli {
namespace {

constexpr int kMaxSide = 65535;  // The size register has 16 bits for each side.
constexpr int kMaxModulus = 1024;
constexpr int kModulusStep = 8;  // Leaves a little room to change the moduli at run time.
constexpr int kMaxFolds = 4;
constexpr int kMaxSeed = 1'000'000'000;
constexpr int kMaxTargetMhz = 1000;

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
  const int folds = within("the number of --moduli", static_cast<int>(moduli.size()), 1, kMaxFolds);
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

/// Round figures under what the default sizes reach at the default seed.
double default_target_mhz(const SynthRequest& request) {
  const auto is_set = [&](const char* name) { return request.parameters.at(name) != 0; };
  const bool plain =
      request.top == kCoreTop && !is_set("WITH_ADUAF") && !is_set("WITH_CONDITIONER");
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
  const int bits = request.beat_bits();
  if (request.pins.find(concat("cam_data[", bits - 1, "]")) == std::string::npos) {
    fmt::print(stderr,
               "no bitstream: the {} board has too few pins for {} camera bits; see --pins\n",
               options.part, bits);
    request.board.reset();
  }
}

void refuse_idle_options(const SynthOptions& options, const SynthRequest& request) {
  if (options.target_mhz && !request.place) {
    throw InputError("--target-mhz needs placing and routing: an iCE40 part, and no --area-only");
  }
  if (!options.pins.empty() && !request.board) {
    throw InputError("--pins needs a bitstream: --top core on an iCE40 part, and neither ",
                     "--area-only nor --no-bitstream");
  }
}

}  // namespace

void SynthOptions::add_to(const Command& command) {
  std::vector<std::string> part_names;
  for (const Part& each : parts()) part_names.emplace_back(each.name);

  command.option("--part", "NAME", part, "Default hx8k; ecp5 and xc7 give area only")
      .choices(part_names);
  command.option("--top", "NAME", top, "The folding core (default), or a hashed sketch")
      .choices({"core", "cells", "count-sketch"});
  command.option("--pixels-per-clock", "N", pixels_per_clock, "Default 1").choices({"1", "2", "4"});
  command.option("--width", "W", width, "Columns of the sensor (default 800)");
  command.option("--height", "H", height, "Rows of the sensor (default 800)");
  command.option("--moduli", "A,B", moduli, "One for each fold (default 26,31)");
  command.option("--pixel-bits", "N", pixel_bits, "Width of a pixel (default 16)");
  command.option("--bucket-bits", "N", bucket_bits, "Width of a bucket (default 24)");
  command.flag("--conditioner", conditioner, "Add background removal before the fold");
  command.flag("--aduaf", aduaf, "Add the on-chip star list");
  command.option("--parameter", "NAME=VALUE", parameters,
                 "Set a Verilog parameter directly; may be repeated");
  command.option("--target-mhz", "F", target_mhz,
                 "Clock to meet (default 120 for the plain core on hx8k, less for others)");
  command.option("--seed", "N", seed, "Seed of the placer (default 1)");
  command.option("--pins", "FILE", pins, "Pin constraints (.pcf) of your own board");
  command.flag("--no-bitstream", no_bitstream, "Leave out the board wrapper");
  command.flag("--area-only", area_only, "Do not place and route");
  command.option("-o,--out", "DIR", out,
                 "Folder for netlists, logs and the bitstream (default starfold-out/synth)");
  command.json_flag(json);
}

SynthRequest make_request(const SynthOptions& options) {
  SynthRequest request;
  request.part =
      *std::ranges::find_if(parts(), [&](const Part& p) { return p.name == options.part; });
  request.place = request.part.package != nullptr && !options.area_only;
  request.seed = within("--seed", options.seed, 0, kMaxSeed);
  request.folder = options.out;
  request.parameters = {{"PIXEL_BITS", within("--pixel-bits", options.pixel_bits, 1, 32)},
                        {"BUCKET_BITS", within("--bucket-bits", options.bucket_bits, 2, 32)},
                        {"MAX_WIDTH", room_for_side("--width", options.width)},
                        {"MAX_HEIGHT", room_for_side("--height", options.height)}};
  if (options.top == "core") {
    request.top = kCoreTop;
    add_core_parameters(options, request.parameters);
    if (request.place && !options.no_bitstream) {
      request.board =
          Parameters{{"CLOCK_HZ", 12'000'000}, {"BAUD", 1'000'000}, {"FIFO_DEPTH", 256}};
    }
  } else {
    request.top = kSketchTop;
    add_sketch_parameters(options, request.parameters);
  }
  for (const std::string& setting : options.parameters) override_parameter(setting, request);
  refuse_idle_options(options, request);

  request.target_mhz = options.target_mhz.value_or(default_target_mhz(request));
  if (request.target_mhz < 1 || request.target_mhz > kMaxTargetMhz) {
    throw InputError("--target-mhz: ", request.target_mhz, " is out of range; give 1 to ",
                     kMaxTargetMhz);
  }
  if (request.board) choose_pins(options, request);
  return request;
}

}  // namespace starfold::cli
