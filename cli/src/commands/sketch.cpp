#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <memory>

#include "commands.hpp"
#include "output.hpp"
#include "starfold/core/error.hpp"
#include "starfold/cosim/sketch_engine.hpp"
#include "starfold/io/file.hpp"
#include "starfold/io/signal_file.hpp"
#include "starfold/io/sketch_file.hpp"
#include "starfold/recovery/sketch_decoder.hpp"

namespace starfold::cli {
namespace {

using recovery::Verdict;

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

void warn_about_size(const SketchSpec& spec, std::size_t measurements, bool rows_given) {
  if (measurements >= spec.length()) {
    fmt::print(stderr, "warning: the sketch is no smaller than the signal's {} values\n",
               spec.length());
  }
  const std::size_t rows = measurements / spec.blocks();
  if (rows_given && !spec.has_cells() && rows < recommended_rows(spec)) {
    fmt::print(stderr, "note: {} rows are fewer than the default of {}; decoding may fail\n", rows,
               recommended_rows(spec));
  }
}

// Whether the RTL's sums are the operator's; if not, says where they first differ.
bool agree(const std::vector<double>& hardware, const std::vector<double>& reference) {
  const auto [actual, expected] = std::ranges::mismatch(hardware, reference);
  if (actual == hardware.end() && expected == reference.end()) return true;
  if (actual == hardware.end() || expected == reference.end()) {
    fmt::print(stderr, "the RTL gave {} measurements, not {}\n", hardware.size(), reference.size());
  } else {
    fmt::print(stderr, "measurement {} is {} in the RTL, but {} in the reference\n",
               actual - hardware.begin(), *actual, *expected);
  }
  return false;
}

Exit encode(const EncodeOptions& options) {
  io::check_distinct(options.input, options.output);
  const io::Signal signal = io::read_signal(options.input);
  SketchRequest request = options.request;
  request.scheme = scheme_named(options.scheme);
  request.shape = signal.shape;
  const SketchSpec spec = plan_sketch(request, options.rows);
  const std::size_t measurements = measurement_count(spec);
  warn_about_size(spec, measurements, options.rows.has_value());

  Sketch sketch = encode_sketch(spec, signal.values);
  std::optional<std::uint64_t> cycles;
  if (options.engine == "rtl") {
    cosim::RtlSketch hardware = cosim::sketch_in_rtl(spec, signal.values);
    if (!agree(hardware.measurements, sketch.measurements)) return Exit::kFailed;
    sketch.measurements = std::move(hardware.measurements);
    cycles = hardware.cycles;
  }
  io::write_sketch(options.output, sketch);

  if (options.json) {
    io::Json result = io::Json::object();
    result.set("scheme", options.scheme)
        .set("length", spec.length())
        .set("measurements", measurements)
        .set("sparsity", spec.sparsity)
        .set("seed", spec.seed)
        .set("layers", spec.layers)
        .set("buckets", spec.buckets)
        .set("dense_rows", spec.dense_rows)
        .set("cell_size", spec.cell_size);
    print_json(cycles ? result.set("cycles", *cycles) : result);
  } else {
    fmt::print("{}: {} measurements of {} values ({:.3g}%)\n", options.scheme, measurements,
               spec.length(), 100.0 * measurements / spec.length());
    if (cycles) fmt::print("the RTL took {} cycles, and equals the reference\n", *cycles);
  }
  return Exit::kOk;
}

Exit decode(const DecodeOptions& options) {
  io::check_distinct(options.input, options.output);
  const Sketch sketch = io::read_sketch(options.input);
  const std::string method = recovery::choose_decoder(sketch.spec.scheme, options.method);
  const auto start = std::chrono::steady_clock::now();
  const recovery::DecodedSketch decoded = recovery::decode_sketch(sketch, method);
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;

  const bool failed = decoded.verdict == Verdict::kFailed;
  const bool exact = decoded.verdict == Verdict::kExact;
  if (failed) {
    fmt::print(stderr, "decode failed: {}\n", decoded.reason);
  } else {
    io::write_npy(options.output, {sketch.spec.shape, signal_from(sketch.spec, decoded.spikes)});
  }
  if (options.json) {
    io::Json result = io::Json::object();
    result.set("scheme", scheme_name(sketch.spec.scheme))
        .set("method", method)
        .set("decoded", !failed)
        .set("exact", exact)
        .set("nonzeros", decoded.spikes.size())
        .set("residual", decoded.residual)
        .set("seconds", elapsed.count());
    print_json(failed ? result.set("reason", decoded.reason) : result);
  } else if (!failed) {
    fmt::print("{} {} by {} in {:.3g} ms: {}\n", decoded.spikes.size(),
               sketch.spec.dct_block > 0 ? "DCT coefficients" : "nonzeros", method,
               1e3 * elapsed.count(),
               exact ? "exact"
                     : fmt::format("approximate, with {:.3g}% of the measurements unexplained",
                                   100 * decoded.residual));
  }
  return failed ? Exit::kFailed : Exit::kOk;
}

Exit isometry(const IsometryOptions& options) {
  const SketchSpec spec = io::read_sketch(options.input).spec;
  const int most = static_cast<int>(std::min<std::size_t>(spec.dense_rows, spec.block_length()));
  const int order = options.order.value_or(std::min(2 * spec.sparsity, most));
  const auto estimate = recovery::estimate_isometry(spec, order, options.trials);
  if (options.json) {
    print_json(io::Json::object()
                   .set("order", order)
                   .set("least_gain", estimate.least_gain)
                   .set("greatest_gain", estimate.greatest_gain)
                   .set("delta_lower_bound", estimate.delta_lower_bound()));
  } else {
    fmt::print("found vectors of {} nonzeros with gains of {:.3f} and {:.3f}\n", order,
               estimate.least_gain, estimate.greatest_gain);
    fmt::print("the isometry constant is at least {:.3f}; this is only a lower bound\n",
               estimate.delta_lower_bound());
  }
  return Exit::kOk;
}

void add_encode(const Command& sketch) {
  const auto options = std::make_shared<EncodeOptions>();
  SketchRequest& request = options->request;
  const Command command = sketch.subcommand("encode", "Measure a vector or an image");
  command.option("signal", "SIGNAL", options->input, "NumPy, FITS, CSV or a picture").required();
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
  command.option("sketch", "SKETCH.fits", options->input, "The sketch to read").required();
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
  command.option("sketch", "SKETCH.fits", options->input, "The sketch to read").required();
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
