#include "sparse/spikes.hpp"

namespace starfold::recovery {
namespace {

void sort_by_index(std::vector<Spike>& spikes) {
  std::sort(spikes.begin(), spikes.end(),
            [](const Spike& a, const Spike& b) { return a.index < b.index; });
}

}  // namespace

void keep_largest(std::vector<Spike>& spikes, std::size_t count) {
  std::erase_if(spikes, [](const Spike& spike) { return spike.value == 0; });
  if (spikes.size() > count) {
    const auto larger = [](const Spike& a, const Spike& b) {
      return std::abs(a.value) != std::abs(b.value) ? std::abs(a.value) > std::abs(b.value)
                                                    : a.index < b.index;
    };
    std::nth_element(spikes.begin(), spikes.begin() + count, spikes.end(), larger);
    spikes.resize(count);
  }
  sort_by_index(spikes);
}

void merge(std::vector<Spike>& spikes) {
  sort_by_index(spikes);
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
  for (const Spike& spike : spikes) matrix.add({spike.index, -spike.value}, residual);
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
