#pragma once

#include "starfold/io/internal/json.hpp"
#include "synth/flow.hpp"

namespace starfold::cli {

/// What --json prints, and result.json holds.
io::Json to_json(const SynthRequest& request, const SynthResult& result);

/// The same for people, on standard output.
void print_summary(const SynthRequest& request, const SynthResult& result);

}  // namespace starfold::cli
