// Hybrid Compressed Sensing (Abdolhosseini Moghadam and Radha). A complex row whose subset holds
// one nonzero has that value's phase; the crowded subsets are then solved for with the dense rows.

#include <algorithm>
#include <cmath>

#include "decoders/decoders.hpp"
#include "starfold/core/error.hpp"
#include "starfold/sketch/internal/layouts.hpp"

namespace starfold::sketching {
namespace {

struct FirstStage {
  std::vector<Spike> isolated;
  std::vector<std::size_t> crowded;  // subsets
  std::size_t unknowns = 0;          // places in them
};

FirstStage read_phases(const SparseProblem& problem, const PhaseLayout& layout) {
  const std::size_t subsets = problem.spec.buckets;
  FirstStage stage;
  for (std::size_t subset = 0; subset < subsets; ++subset) {
    const double real = problem.measurements[2 * subset];
    const double imaginary = problem.measurements[2 * subset + 1];
    if (std::hypot(real, imaginary) <= kRounding) continue;
    if (const auto place = layout.look_up(subset, {real, imaginary})) {
      const auto [cosine, sine] = layout.phasor(*place);
      if (std::abs(real * sine - imaginary * cosine) <= kRounding) {
        // The projection keeps the sign, which the paper's modulus loses.
        stage.isolated.push_back({layout.index_at(*place), real * cosine + imaginary * sine});
        continue;
      }
    }
    stage.crowded.push_back(subset);
    stage.unknowns += (problem.spec.block_length() + subsets - 1 - subset) / subsets;
  }
  return stage;
}

}  // namespace

Proposal decode_hybrid(const SparseProblem& problem) {
  const SketchSpec& spec = problem.spec;
  const PhaseLayout layout(spec);
  FirstStage stage = read_phases(problem, layout);
  if (stage.crowded.empty()) return {std::move(stage.isolated)};

  const std::size_t complex_rows = 2 * stage.crowded.size();
  const std::size_t equations = complex_rows + spec.dense_rows;
  const auto rank_deficient = [&] {
    return Proposal{{},
                    concat("the system is rank-deficient: ", stage.crowded.size(), " of ",
                           spec.buckets, " subsets hold several nonzeros, which leaves ",
                           stage.unknowns, " unknowns for ", equations, " equations; encode with ",
                           "a larger --sparsity or more --rows, or choose another scheme if the ",
                           "signal is not exactly sparse")};
  };
  if (stage.unknowns > equations) return rank_deficient();
  check_sketch_memory(sizeof(double) * 1.0 * equations * stage.unknowns,
                      "the dense system of hybrid's second stage", "choose another scheme");

  const std::vector<double> residual =
      residual_of(problem.matrix, problem.measurements, stage.isolated);
  std::vector<double> target(equations);
  std::ranges::copy(std::span(residual).last(spec.dense_rows), target.begin() + complex_rows);
  std::vector<double> system(equations * stage.unknowns);
  std::vector<std::size_t> indices;
  const GaussianRows gaussian(spec);
  std::vector<float> dense(spec.dense_rows);
  for (std::size_t i = 0; i < stage.crowded.size(); ++i) {
    std::copy_n(&residual[2 * stage.crowded[i]], 2, &target[2 * i]);
    for (std::size_t place = stage.crowded[i]; place < spec.block_length(); place += spec.buckets) {
      double* column = &system[indices.size() * equations];
      indices.push_back(layout.index_at(place));
      std::ranges::copy(layout.phasor(place), column + 2 * i);
      gaussian.column(indices.back(), dense);
      std::ranges::copy(dense, column + complex_rows);
    }
  }

  const auto values = solve_full_rank(system, target);
  if (!values) return rank_deficient();
  for (std::size_t i = 0; i < indices.size(); ++i) {
    stage.isolated.push_back({indices[i], (*values)[i]});
  }
  return {std::move(stage.isolated)};
}

}  // namespace starfold::sketching
