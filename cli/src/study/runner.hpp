#pragma once

#include "journal.hpp"

namespace starfold::cli {

/// Runs the trials of the writer's shard that its journal lacks, and shows the progress on standard
/// error.
void run_trials(const JournalWriter& writer, int threads);

}  // namespace starfold::cli
