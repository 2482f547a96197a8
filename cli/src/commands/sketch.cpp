#include <algorithm>
#include <chrono>
#include <memory>

#include "commands.hpp"
#include "output.hpp"
#include "sketch/report.hpp"
#include "starfold/cosim/sketch_engine.hpp"
#include "starfold/io/file.hpp"
#include "starfold/io/signal_file.hpp"
#include "starfold/io/sketch_file.hpp"
#include "starfold/recovery/sketch_decoder.hpp"

namespace starfold::cli {
namespace {

struct EncodeOptions {
  std::string input;
  std::string output;
  std::string scheme;
  std::string engine = "reference";
  SketchRequest request;
  std::optional<std::uint64_t> rows;
  bool json = false;
};

struct DecodeOptions {
  std::string input;
  std::string output;
  std::string method;
  bool json = false;
};

struct IsometryOptions {
  std::string input;
  std::optional<int> order;
  int trials = 20;
  bool json = false;
};

Exit encode(const EncodeOptions& options) {
  io::check_distinct(options.input, options.output);
  check_ending(options.output, ".fits");
  const io::Signal signal = io::read_signal(options.input);
  SketchRequest request = options.request;
  request.scheme = parse_scheme(options.scheme);
  request.shape = signal.shape;
  const SketchSpec spec = plan_sketch(request, options.rows);
  warn_about_size(spec, options.rows.has_value());

  Sketch sketch = encode_sketch(spec, signal.values);
  std::optional<std::uint64_t> cycles;
  if (options.engine == "rtl") {
    cosim::RtlSketch hardware = cosim::sketch_in_rtl(spec, signal.values);
    if (!check_agreement(hardware.measurements, sketch.measurements)) return Exit::kFailed;
    sketch.measurements = std::move(hardware.measurements);
    cycles = hardware.cycles;
  }
  io::write_sketch(options.output, sketch);

  print_encoded(spec, cycles, options.json);
  return Exit::kOk;
}

Exit decode(const DecodeOptions& options) {
  io::check_distinct(options.input, options.output);
  check_ending(options.output, ".npy");
  const Sketch sketch = io::read_sketch(options.input);
  const std::string method = recovery::choose_decoder(sketch.spec.scheme, options.method);
  const auto start = std::chrono::steady_clock::now();
  const recovery::DecodedSketch decoded = recovery::decode_sketch(sketch, method);
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;

  const bool failed = decoded.verdict == recovery::DecodeVerdict::kFailed;
  if (!failed) {
    io::write_npy(options.output, {sketch.spec.shape, signal_from(sketch.spec, decoded.spikes)});
  }
  print_decoded(sketch.spec, method, decoded, elapsed.count(), options.json);
  return failed ? Exit::kFailed : Exit::kOk;
}

Exit isometry(const IsometryOptions& options) {
  const SketchSpec spec = io::read_sketch(options.input).spec;
  const int most = static_cast<int>(std::min<std::size_t>(spec.dense_rows, spec.block_length()));
  const int order = options.order.value_or(std::min(2 * spec.sparsity, most));
  print_isometry(order, recovery::estimate_isometry(spec, order, options.trials), options.json);
  return Exit::kOk;
}

void add_encode(const Command& sketch) {
  const auto options = std::make_shared<EncodeOptions>();
  SketchRequest& request = options->request;
  const Command command = sketch.subcommand("encode", "Measure a vector or an image");
  command.argument("SIGNAL", options->input, "NumPy, FITS, CSV or a picture");
  command.option("-o,--output", "SKETCH.fits", options->output, "The sketch to write").required();
  command.option("--scheme", "NAME", options->scheme, "How to measure")
      .choices(scheme_names())
      .required();
  command.option("--sparsity", "K", request.sparsity, "How many values or objects matter")
      .required();
  command.option("--rows", "M", options->rows,
                 "Store at most this many real numbers (default: enough for the sparsity)");
  command.option("--seed", "N", request.seed, "Fixes the operator (default 0)");
  command.option("--object-size", "W", request.object_size,
                 "For the cells: the side in pixels of a box that holds any object");
  command.option("--threshold", "T", request.threshold,
                 "For the cells: the least mass of an object, and the least gap between masses");
  command.option("--dct-block", "SIDE", request.dct_block,
                 "Sketch the K largest DCT coefficients of each block; M is then for one block");
  command
      .option("--engine", "NAME", options->engine,
              "With rtl, co-simulate the cells or count-sketch (default reference)")
      .choices({"reference", "rtl"});
  command.json_flag(options->json);
  command.on_run([options] { return encode(*options); });
}

void add_decode(const Command& sketch) {
  const auto options = std::make_shared<DecodeOptions>();
  const Command command = sketch.subcommand("decode", "Recover a signal from its sketch");
  command.argument("SKETCH.fits", options->input, "The sketch to read");
  command
      .option("-o,--output", "SIGNAL.npy", options->output,
              "The NumPy file to write, unless the decode fails")
      .required();
  command.option("--method", "NAME", options->method,
                 "For gaussian, omp (default) or basis-pursuit; other schemes have one each");
  command.json_flag(options->json);
  command.on_run([options] { return decode(*options); });
}

void add_isometry(const Command& sketch) {
  const auto options = std::make_shared<IsometryOptions>();
  const Command command = sketch.subcommand(
      "isometry", "Find a lower bound on a gaussian sketch's restricted-isometry constant");
  command.argument("SKETCH.fits", options->input, "The sketch to read");
  command.option("--order", "S", options->order, "Nonzeros (default: twice the sparsity)");
  command.option("--trials", "N", options->trials, "Searches to run (default 20)");
  command.json_flag(options->json);
  command.on_run([options] { return isometry(*options); });
}

}  // namespace

void add_sketch(const Command& program) {
  const Command sketch = program.subcommand("sketch", "Sketch sparse signals, and recover them");
  add_encode(sketch);
  add_decode(sketch);
  add_isometry(sketch);
}

}  // namespace starfold::cli
