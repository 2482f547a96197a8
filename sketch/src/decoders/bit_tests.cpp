// The two decoders that read positions from bit tests, and so never visit the whole signal.

#include <algorithm>
#include <cmath>

#include "decoders/decoders.hpp"
#include "starfold/sketch/internal/layouts.hpp"

namespace starfold::sketching {
namespace {

// The value that dominates each subset of a layer. A position that does not belong to its subset
// was misread, because several values were of a size, and is left out.
std::vector<Spike> read_layer(const SketchSpec& spec, const BitTestLayout& layout,
                              std::span<const double> sums, int layer) {
  const std::size_t length = spec.block_length();
  std::vector<Spike> spikes;
  for (int subset = 0; subset < spec.buckets; ++subset) {
    const double* tests = &sums[layout.first_row(layer, subset)];
    Spike spike;
    for (int bit = 0; bit < layout.bits(); ++bit) {
      const double test = tests[1 + bit];
      const double complement = tests[0] - test;
      const bool is_set = std::abs(test) > std::abs(complement);
      spike.index |= static_cast<std::size_t>(is_set) << bit;
      spike.value += is_set ? test : complement;
    }
    spike.value /= layout.bits();
    if (std::abs(spike.value) > kRounding && spike.index < length &&
        layout.subset(spike.index, layer) == subset) {
      spikes.push_back(spike);
    }
  }
  return spikes;
}

// The positions among each layer's `retained` largest that get `least_votes`, at their medians.
std::vector<Spike> elect(const SketchSpec& spec, const BitTestLayout& layout,
                         std::span<const double> sums, int retained, int least_votes) {
  std::vector<Spike> votes;
  for (int layer = 0; layer < spec.layers; ++layer) {
    std::vector<Spike> spikes = read_layer(spec, layout, sums, layer);
    keep_largest(spikes, retained);
    votes.insert(votes.end(), spikes.begin(), spikes.end());
  }
  keep_largest(votes, votes.size());

  std::vector<Spike> elected;
  std::vector<double> values;
  for (std::size_t i = 0; i < votes.size(); ++i) {
    values.push_back(votes[i].value);
    if (i + 1 < votes.size() && votes[i + 1].index == votes[i].index) continue;
    if (std::ssize(values) >= least_votes) {
      elected.push_back({votes[i].index, cautious_median(values)});
    }
    values.clear();
  }
  return elected;
}

}  // namespace

std::vector<Spike> read_bit_tests(const SketchSpec& spec, std::span<const double> sums, int count) {
  return elect(spec, BitTestLayout(spec), sums, count, 1);
}

// Chaining Pursuit (Gilbert, Strauss, Tropp and Vershynin). Its analysis needs so many layers that
// every pass halves the spikes left. With a practical number a few spikes miss their vote, so the
// passes are run again, and once two thirds of the layers agree on nothing, a third will do.
Proposal decode_chaining(const SparseProblem& problem) {
  constexpr int kMaxSweeps = 50;
  const SketchSpec& spec = problem.spec;
  const BitTestLayout layout(spec);
  const int one_third = (spec.layers + 2) / 3;
  int least_votes = (2 * spec.layers + 2) / 3;
  std::vector<double> residual(problem.measurements.begin(), problem.measurements.end());
  std::vector<Spike> spikes;
  for (int sweep = 0; sweep < kMaxSweeps; ++sweep) {
    const double norm = l2_norm(residual);
    for (int retained = spec.sparsity; retained >= 1; retained /= 2) {
      const std::vector<Spike> found = elect(spec, layout, residual, retained, least_votes);
      if (found.empty()) break;  // fewer retained would get no more votes
      problem.matrix.accumulate(found, -1, residual);
      spikes.insert(spikes.end(), found.begin(), found.end());
      merge(spikes);
    }
    if (l2_norm(residual) < kLeastProgress * norm) continue;
    if (least_votes == one_third) break;
    least_votes = one_third;
  }
  return {std::move(spikes)};
}

// K2 Pursuit is published as its guarantees alone. This decoder is built to meet them: every
// position that a bit test reads is a candidate, least squares weighs them all at once, the small
// ones are pruned, and the residual is read again.
Proposal decode_k2(const SparseProblem& problem) {
  return {pursue(problem, {}, [&](std::span<const double> residual, int count) {
    return read_bit_tests(problem.spec, residual, count);
  })};
}

}  // namespace starfold::sketching
