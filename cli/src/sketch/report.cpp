#include "sketch/report.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "output.hpp"

namespace starfold::cli {

void warn_about_size(const SketchSpec& spec, bool rows_given) {
  const std::size_t measurements = measurement_count(spec);
  if (measurements >= spec.length()) {
    fmt::print(stderr, "starfold: warning: the sketch is no smaller than the signal's {} values\n",
               spec.length());
  }
  const std::size_t rows = measurements / spec.blocks();
  if (rows_given && !spec.has_cells() && rows < recommended_rows(spec)) {
    fmt::print(stderr,
               "starfold: warning: {} rows are fewer than the default of {}; decoding may fail\n",
               rows, recommended_rows(spec));
  }
}

bool check_agreement(const std::vector<double>& hardware, const std::vector<double>& reference) {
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

void print_encoded(const SketchSpec& spec, std::optional<std::uint64_t> cycles, bool json) {
  const std::size_t measurements = measurement_count(spec);
  if (json) {
    io::Json result = io::Json::object();
    result.set("scheme", scheme_name(spec.scheme))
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
    fmt::print("{}: {} measurements of {} values ({:.3g}%)\n", scheme_name(spec.scheme),
               measurements, spec.length(), 100.0 * measurements / spec.length());
    if (cycles) fmt::print("the RTL took {} cycles, and equals the reference\n", *cycles);
  }
}

void print_decoded(const SketchSpec& spec, const std::string& method,
                   const recovery::DecodedSketch& decoded, double seconds, bool json) {
  const bool failed = decoded.verdict == recovery::DecodeVerdict::kFailed;
  const bool exact = decoded.verdict == recovery::DecodeVerdict::kExact;
  if (failed) fmt::print(stderr, "decode failed: {}\n", decoded.reason);
  if (json) {
    io::Json result = io::Json::object();
    result.set("scheme", scheme_name(spec.scheme))
        .set("method", method)
        .set("decoded", !failed)
        .set("exact", exact)
        .set("nonzeros", decoded.spikes.size())
        .set("residual", decoded.residual)
        .set("seconds", seconds);
    print_json(failed ? result.set("reason", decoded.reason) : result);
  } else if (!failed) {
    fmt::print("{} {} by {} in {:.3g} ms: {}\n", decoded.spikes.size(),
               spec.dct_block > 0 ? "DCT coefficients" : "nonzeros", method, 1e3 * seconds,
               exact ? "exact"
                     : fmt::format("approximate, with {:.3g}% of the measurements unexplained",
                                   100 * decoded.residual));
  }
}

void print_isometry(int order, const recovery::IsometryEstimate& estimate, bool json) {
  if (json) {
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
}

}  // namespace starfold::cli
