#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "starfold/recovery/sketch_decoder.hpp"

// What `starfold sketch` prints.
namespace starfold::cli {

/// Says on standard error if the sketch saves nothing, or may be too small to decode.
void warn_about_size(const SketchSpec& spec, bool rows_given);

/// Whether the RTL's sums are the operator's; if not, says where they first differ.
bool check_agreement(const std::vector<double>& hardware, const std::vector<double>& reference);

/// `cycles` is set if the RTL made the sketch.
void print_encoded(const SketchSpec& spec, std::optional<std::uint64_t> cycles, bool json);

void print_decoded(const SketchSpec& spec, const std::string& method,
                   const recovery::DecodedSketch& decoded, double seconds, bool json);

void print_isometry(int order, const recovery::IsometryEstimate& estimate, bool json);

}  // namespace starfold::cli
