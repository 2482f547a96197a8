// Conjugate gradients on the normal equations. A few random columns are nearly orthogonal, so it
// needs few steps. Eigen has the same method, but its sparse module is slow to compile.

#include "sparse/least_squares.hpp"

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <utility>

#include "starfold/core/internal/sketch_support.hpp"

namespace starfold::recovery {
namespace {

// The gradient may shrink to this share of its first norm before only rounding is left.
constexpr double kTolerance = 1e-15;
constexpr int kMaxSteps = 500;

double inner(std::span<const double> a, std::span<const double> b) {
  return std::transform_reduce(a.begin(), a.end(), b.begin(), 0.0);
}

// The columns of some spikes, listed once for the many products.
class Columns {
 public:
  Columns(const SketchOperator& matrix, std::span<const Spike> spikes) {
    std::vector<Spike> entries;
    for (const Spike& spike : spikes) {
      matrix.column(spike.index, entries);
      if (rows_.empty()) {
        check_sketch_memory(
            (sizeof(std::uint32_t) + sizeof(double)) * 1.0 * entries.size() * spikes.size(),
            "the least-squares fit", "encode with a lower --sparsity");
      }
      for (const Spike& entry : entries) {
        rows_.push_back(entry.index);
        values_.push_back(entry.value);
      }
      starts_.push_back(rows_.size());
    }
  }

  double squared_norm(std::size_t column) const {
    const auto values =
        std::span(values_).subspan(starts_[column], starts_[column + 1] - starts_[column]);
    return inner(values, values);
  }

  void times(std::span<const double> weights, std::span<double> sums) const {
    std::ranges::fill(sums, 0.0);
    for (std::size_t column = 0; column < weights.size(); ++column) {
      const double weight = weights[column];
      for (std::size_t i = starts_[column]; i < starts_[column + 1]; ++i) {
        sums[rows_[i]] += weight * values_[i];
      }
    }
  }

  void transposed_times(std::span<const double> sums, std::span<double> weights) const {
    for (std::size_t column = 0; column < weights.size(); ++column) {
      double weight = 0;
      for (std::size_t i = starts_[column]; i < starts_[column + 1]; ++i) {
        weight += sums[rows_[i]] * values_[i];
      }
      weights[column] = weight;
    }
  }

 private:
  std::vector<std::size_t> starts_{0};
  std::vector<std::uint32_t> rows_;
  std::vector<double> values_;
};

}  // namespace

void refit(const SketchOperator& matrix, std::span<const double> measurements,
           std::vector<Spike>& spikes) {
  const Columns columns(matrix, spikes);
  const std::size_t count = spikes.size();
  std::vector<double> scales(count);  // the preconditioner
  for (std::size_t i = 0; i < count; ++i) {
    scales[i] = 1 / columns.squared_norm(i);
    spikes[i].value = 0;
  }
  std::vector<double> residual(measurements.begin(), measurements.end());
  std::vector<double> image(residual.size());
  std::vector<double> gradient(count);
  std::vector<double> direction(count);
  columns.transposed_times(residual, gradient);
  const double enough = kTolerance * kTolerance * inner(gradient, gradient);
  double earlier_size = 1;
  for (int step = 0; step < kMaxSteps && inner(gradient, gradient) > enough; ++step) {
    double size = 0;
    for (std::size_t i = 0; i < count; ++i) size += scales[i] * gradient[i] * gradient[i];
    const double kept = size / std::exchange(earlier_size, size);
    for (std::size_t i = 0; i < count; ++i) {
      direction[i] = scales[i] * gradient[i] + kept * direction[i];
    }
    columns.times(direction, image);
    const double curvature = inner(image, image);
    if (curvature == 0) break;
    // An exact line search, where the textbook has `size`: it cannot diverge on rounding.
    const double length = inner(gradient, direction) / curvature;
    for (std::size_t i = 0; i < count; ++i) spikes[i].value += length * direction[i];
#pragma omp simd
    for (std::size_t row = 0; row < residual.size(); ++row) residual[row] -= length * image[row];
    columns.transposed_times(residual, gradient);
  }
}

}  // namespace starfold::recovery
