#include "sparse/spikes.hpp"

namespace starfold::recovery {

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

double l1_norm(std::span<const double> values) {
  double sum = 0;
  for (const double value : values) sum += std::abs(value);
  return sum;
}

double l2_norm(std::span<const double> values) {
  double sum = 0;
  for (const double value : values) sum += value * value;
  return std::sqrt(sum);
}

}  // namespace starfold::recovery
