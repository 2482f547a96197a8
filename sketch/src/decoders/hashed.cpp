// The two decoders that weigh every position of the signal against its few buckets.

#include <algorithm>
#include <cmath>
#include <numeric>

#include "decoders/decoders.hpp"
#include "starfold/sketch/hashes.hpp"

namespace starfold::sketching {
namespace {

class MedianEstimator {
 public:
  explicit MedianEstimator(const SketchSpec& spec)
      : hash_(count_sketch_hash(spec)), length_(spec.block_length()), votes_(spec.layers) {}

  // Zero as soon as it is clear that the estimate's size is `floor` or less.
  double estimate(std::span<const double> sums, std::size_t index, double floor) {
    std::size_t small = 0;
    for (std::size_t layer = 0; layer < votes_.size(); ++layer) {
      const std::uint32_t hashed = hash_.hashed(layer, index);
      const double sum = sums[layer * hash_.buckets + (hashed & (hash_.buckets - 1))];
      votes_[layer] = sum * (1.0 - 2.0 * (hashed >> CountSketchHash::kSignBit));
      small += std::abs(sum) <= floor ? 1 : 0;
      if (2 * small >= votes_.size()) return 0;
    }
    return cautious_median(votes_);
  }

  std::vector<Spike> largest(std::span<const double> sums, std::size_t count) {
    std::vector<Spike> spikes;
    double floor = kRounding;
    for (std::size_t index = 0; index < length_; ++index) {
      const double value = estimate(sums, index, floor);
      if (std::abs(value) > floor) spikes.push_back({index, value});
      if (spikes.size() < 2 * count) continue;
      keep_largest(spikes, count);
      const auto size = [](const Spike& spike) { return std::abs(spike.value); };
      floor = size(std::ranges::min(spikes, {}, size));
    }
    keep_largest(spikes, count);
    return spikes;
  }

 private:
  CountSketchHash hash_;
  std::size_t length_;
  std::vector<double> votes_;
};

// The expander's graph, listed in both directions for as long as it is decoded.
class ListedMatrix final : public BinaryMatrix {
 public:
  ListedMatrix(const SketchOperator& matrix, std::size_t columns, int weight)
      : weight_(weight), starts_(matrix.rows() + 1), columns_(columns * weight) {
    rows_.reserve(columns_.size());
    std::vector<Spike> entries;
    for (std::size_t column = 0; column < columns; ++column) {
      matrix.column(column, entries);
      for (const Spike& entry : entries) rows_.push_back(entry.index);
    }
    // A counting sort: each row is filled from its end, which leaves its start behind.
    for (const std::uint32_t row : rows_) ++starts_[row];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    for (std::size_t column = columns; column-- > 0;) {
      for (const std::uint32_t row : rows_at(column)) columns_[--starts_[row]] = column;
    }
  }

  std::size_t columns() const override { return rows_.size() / weight_; }
  int column_weight() const override { return weight_; }

  void rows_of(std::size_t column, std::span<std::uint32_t> rows) const override {
    std::ranges::copy(rows_at(column), rows.begin());
  }

  void neighbours_of(std::size_t row, Neighbours& neighbours) const override {
    neighbours.columns.assign(columns_.begin() + starts_[row], columns_.begin() + starts_[row + 1]);
    neighbours.rows.resize(neighbours.columns.size() * weight_);
    auto next = neighbours.rows.begin();
    for (const std::uint32_t column : neighbours.columns) {
      next = std::ranges::copy(rows_at(column), next).out;
    }
  }

 private:
  std::span<const std::uint32_t> rows_at(std::size_t column) const {
    return {&rows_[column * weight_], static_cast<std::size_t>(weight_)};
  }

  int weight_;
  std::vector<std::uint32_t> rows_;
  std::vector<std::uint32_t> starts_;
  std::vector<std::uint32_t> columns_;
};

}  // namespace

// Count-Sketch as published takes every position's median, and keeps the largest. Large values that
// collide can mislead it, so it is run again on the residual, and the better answer stands.
Proposal decode_count_sketch(const SparseProblem& problem) {
  MedianEstimator estimator(problem.spec);
  std::vector<Spike> medians = estimator.largest(problem.measurements, problem.spec.sparsity);
  std::vector<Spike> fitted =
      pursue(problem, medians, [&](std::span<const double> residual, int count) {
        return estimator.largest(residual, count);
      });
  keep_largest(fitted, problem.spec.sparsity);
  const auto misfit = [&](const std::vector<Spike>& spikes) {
    return l1_norm(residual_of(problem.matrix, problem.measurements, spikes));
  };
  return {misfit(fitted) < misfit(medians) ? std::move(fitted) : std::move(medians)};
}

Proposal decode_expander(const SparseProblem& problem) {
  const SketchSpec& spec = problem.spec;
  const ListedMatrix matrix(problem.matrix, spec.block_length(), spec.layers);
  return {ssmp(matrix, problem.measurements, {.sparsity = spec.sparsity})};
}

}  // namespace starfold::sketching
