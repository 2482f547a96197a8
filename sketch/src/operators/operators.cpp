#include <algorithm>
#include <bit>

#include "sizes.hpp"
#include "starfold/sketch/internal/layouts.hpp"

namespace starfold {
namespace {

class Operator : public SketchOperator {
 public:
  explicit Operator(const SketchSpec& spec) : rows_(measurement_count(spec) / spec.blocks()) {}
  std::size_t rows() const final { return rows_; }

 private:
  std::size_t rows_;
};

class CellOperator final : public Operator {
 public:
  explicit CellOperator(const SketchSpec& spec)
      : Operator(spec), layout_(spec), width_(spec.width()) {}

  void column(std::size_t index, std::vector<Spike>& entries) const override {
    const CellHash& hash = layout_.hash();
    const int x = static_cast<int>(index % width_) + hash.shift_x;
    const int y = static_cast<int>(index / width_) + hash.shift_y;
    const std::int64_t hashed =
        hash.hashed(y / hash.cell_height * hash.cells_across + x / hash.cell_width);
    const int within = y % hash.cell_height * hash.cell_width + x % hash.cell_width;
    entries.resize(layout_.layers());
    for (int layer = 0; layer < layout_.layers(); ++layer) {
      entries[layer] = {layout_.first_row(layer, layout_.code().symbol(hashed, layer)) + within, 1};
    }
  }

  // The same sums, with each cell hashed once rather than at every pixel.
  std::vector<double> measure(std::span<const double> signal) const override {
    const CellHash& hash = layout_.hash();
    const auto width = static_cast<int>(width_);
    const auto height = static_cast<int>(signal.size() / width_);
    std::vector<double> sums(rows());
    for (int cell = 0; cell < hash.cells_across * hash.cells_down; ++cell) {
      const int left = cell % hash.cells_across * hash.cell_width - hash.shift_x;
      const int top = cell / hash.cells_across * hash.cell_height - hash.shift_y;
      const int right = std::min(left + hash.cell_width, width);
      const int bottom = std::min(top + hash.cell_height, height);
      for (int layer = 0; layer < layout_.layers(); ++layer) {
        double* bucket = &sums[layout_.first_row(layer, layout_.bucket(cell, layer))];
        for (int y = std::max(top, 0); y < bottom; ++y) {
          for (int x = std::max(left, 0); x < right; ++x) {
            bucket[(y - top) * hash.cell_width + x - left] += signal[y * width_ + x];
          }
        }
      }
    }
    return sums;
  }

 private:
  CellLayout layout_;
  std::size_t width_;
};

class CountSketchOperator final : public Operator {
 public:
  explicit CountSketchOperator(const SketchSpec& spec)
      : Operator(spec), hash_(count_sketch_hash(spec)) {}

  void column(std::size_t index, std::vector<Spike>& entries) const override {
    entries.resize(hash_.coefficients.size());
    for (std::size_t layer = 0; layer < entries.size(); ++layer) {
      const std::uint32_t hashed = hash_.hashed(layer, index);
      entries[layer] = {layer * hash_.buckets + (hashed & (hash_.buckets - 1)),
                        1.0 - 2.0 * (hashed >> CountSketchHash::kSignBit)};
    }
  }

 private:
  CountSketchHash hash_;
};

class BitTestOperator final : public Operator {
 public:
  explicit BitTestOperator(const SketchSpec& spec)
      : Operator(spec), layout_(spec), layers_(spec.layers) {}

  void column(std::size_t index, std::vector<Spike>& entries) const override {
    const std::size_t tests = index << 1 | 1;  // every value is in its subset's sum
    entries.resize(static_cast<std::size_t>(layers_) * std::popcount(tests));
    auto entry = entries.begin();
    for (int layer = 0; layer < layers_; ++layer) {
      const std::size_t first = layout_.first_row(layer, layout_.subset(index, layer));
      for (std::size_t rest = tests; rest != 0; rest &= rest - 1) {
        *entry++ = {first + std::countr_zero(rest), 1};
      }
    }
  }

 private:
  BitTestLayout layout_;
  int layers_;
};

// Each layer has its own range of rows, so that a column's ones never coincide.
class ExpanderOperator final : public Operator {
 public:
  explicit ExpanderOperator(const SketchSpec& spec)
      : Operator(spec), words_(spec.seed, sketching::kExpanderStream) {
    for (int layer = 0; layer <= spec.layers; ++layer) {
      first_rows_.push_back(rows() * layer / spec.layers);
    }
  }

  void column(std::size_t index, std::vector<Spike>& entries) const override {
    entries.resize(first_rows_.size() - 1);
    for (std::size_t layer = 0; layer < entries.size(); ++layer) {
      const std::size_t size = first_rows_[layer + 1] - first_rows_[layer];
      entries[layer] = {first_rows_[layer] + words_.below(index * entries.size() + layer, size), 1};
    }
  }

 private:
  SeededWords words_;
  std::vector<std::size_t> first_rows_;
};

// The complex rows of `hybrid`, if any, as real and imaginary part; then the Gaussian rows.
class DenseOperator final : public Operator {
 public:
  explicit DenseOperator(const SketchSpec& spec)
      : Operator(spec), gaussian_(spec), subsets_(spec.buckets), dense_rows_(spec.dense_rows) {
    if (subsets_ > 0) phases_.emplace(spec);
  }

  void column(std::size_t index, std::vector<Spike>& entries) const override {
    std::vector<float> dense(dense_rows_);
    gaussian_.column(index, dense);
    entries.resize(dense_rows_);
    for (std::size_t row = 0; row < dense_rows_; ++row) {
      entries[row] = {2 * subsets_ + row, dense[row]};
    }
    if (!phases_) return;
    const std::size_t place = phases_->place_of(index);
    const auto [real, imaginary] = phases_->phasor(place);
    entries.push_back({2 * (place % subsets_), real});
    entries.push_back({2 * (place % subsets_) + 1, imaginary});
  }

 private:
  GaussianRows gaussian_;
  std::optional<PhaseLayout> phases_;
  std::size_t subsets_;
  std::size_t dense_rows_;
};

}  // namespace

void SketchOperator::accumulate(std::span<const Spike> spikes, double factor,
                                std::span<double> sums) const {
  std::vector<Spike> entries;
  for (const Spike& spike : spikes) {
    column(spike.index, entries);
    for (const Spike& entry : entries) sums[entry.index] += factor * spike.value * entry.value;
  }
}

std::vector<double> SketchOperator::measure(std::span<const double> signal) const {
  std::vector<double> sums(rows());
  std::vector<Spike> entries;
  for (std::size_t index = 0; index < signal.size(); ++index) {
    if (signal[index] == 0) continue;
    column(index, entries);
    for (const Spike& entry : entries) sums[entry.index] += signal[index] * entry.value;
  }
  return sums;
}

std::unique_ptr<SketchOperator> make_operator(const SketchSpec& spec) {
  switch (spec.scheme) {
    case Scheme::kCellsCrt:
    case Scheme::kCellsRs:
      return std::make_unique<CellOperator>(spec);
    case Scheme::kCountSketch:
      return std::make_unique<CountSketchOperator>(spec);
    case Scheme::kChaining:
    case Scheme::kK2:
      return std::make_unique<BitTestOperator>(spec);
    case Scheme::kExpander:
      return std::make_unique<ExpanderOperator>(spec);
    case Scheme::kHybrid:
    case Scheme::kGaussian:
      break;
  }
  return std::make_unique<DenseOperator>(spec);
}

}  // namespace starfold
