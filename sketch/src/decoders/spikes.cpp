#include <cmath>
#include <utility>

#include "decoders/decoders.hpp"

namespace starfold::sketching {

void merge(std::vector<Spike>& spikes) {
  keep_largest(spikes, spikes.size());
  std::size_t kept = 0;
  for (const Spike spike : spikes) {
    if (kept > 0 && spikes[kept - 1].index == spike.index) {
      spikes[kept - 1].value += spike.value;
    } else {
      spikes[kept++] = spike;
    }
  }
  spikes.resize(kept);
}

std::vector<double> residual_of(const SketchOperator& matrix, std::span<const double> measurements,
                                std::span<const Spike> spikes) {
  std::vector<double> residual(measurements.begin(), measurements.end());
  matrix.accumulate(spikes, -1, residual);
  return residual;
}

std::vector<Spike> pursue(const SparseProblem& problem, std::vector<Spike> spikes,
                          const Scout& scout) {
  constexpr int kMaxRounds = 30;
  // Fitting twice the sparsity keeps the next-largest values from biasing the largest.
  const int kept = 2 * problem.spec.sparsity;
  const double rounding = kRounding * l2_norm(problem.measurements);
  std::vector<double> residual = residual_of(problem.matrix, problem.measurements, spikes);
  double norm = l2_norm(residual);
  for (int round = 0; round < kMaxRounds && norm > rounding; ++round) {
    std::vector<Spike> candidates = scout(residual, kept);
    candidates.insert(candidates.end(), spikes.begin(), spikes.end());
    merge(candidates);
    refit(problem.matrix, problem.measurements, candidates);
    keep_largest(candidates, kept);

    residual = residual_of(problem.matrix, problem.measurements, candidates);
    const double earlier = std::exchange(norm, l2_norm(residual));
    if (norm < earlier) spikes = std::move(candidates);
    if (!(norm < kLeastProgress * earlier)) break;
  }
  return spikes;
}

double l2_norm(std::span<const double> values) {
  double sum = 0;
  for (const double value : values) sum += value * value;
  return std::sqrt(sum);
}

}  // namespace starfold::sketching
