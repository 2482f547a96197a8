#pragma once

#include <optional>
#include <span>
#include <vector>

#include "candidates.hpp"
#include "judge.hpp"
#include "pair_table.hpp"

namespace starfold::recovery::guided {

/// The axes that two unit vectors span, as rows. It treats both alike.
inline Rotation triad(Vec3 a, Vec3 b) {
  const Vec3 middle = normalized(a + b);
  const Vec3 along = normalized(b - a);
  return {middle, along, cross(middle, along)};
}

struct CandidatePair {
  const Candidate* first;
  const Candidate* second;
  float priority;
};

/// The pairs that are most worth a search, best first. They point into `candidates`.
std::vector<CandidatePair> rank_pairs(std::span<const Candidate> candidates, const Camera& camera,
                                      std::size_t most_pairs);

/// Lost in space: tries each pair of candidates against every pair of guide stars as far apart,
/// until the judge accepts an attitude or is exhausted.
std::optional<Verdict> search_sky(std::span<const CandidatePair> pairs, const PairTable& table,
                                  Judge& judge);

}  // namespace starfold::recovery::guided
