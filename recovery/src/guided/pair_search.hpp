#pragma once

#include <optional>
#include <span>

#include "candidates.hpp"
#include "judge.hpp"
#include "pair_table.hpp"

namespace starfold::recovery::guided {

/// Lost in space: tries the `most_pairs` likeliest pairs of candidates against every pair of
/// guide stars as far apart, until the judge accepts an attitude or is exhausted.
std::optional<Solution> search_sky(std::span<const Candidate> candidates, std::size_t most_pairs,
                                   const Observation& observation, const Camera& camera,
                                   const PairTable& table, double flux_scatter, Judge& judge);

}  // namespace starfold::recovery::guided
