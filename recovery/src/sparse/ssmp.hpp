#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "starfold/core/fold.hpp"
#include "starfold/core/sketch.hpp"

namespace starfold::recovery {

/// A matrix of zeros and ones with the same number of ones in every column.
class BinaryMatrix {
 public:
  /// The columns that have a one in some row, each with all its rows.
  struct Neighbours {
    std::vector<std::uint32_t> columns;
    std::vector<std::uint32_t> rows;  ///< column_weight() for each column, in the same order.
  };

  virtual ~BinaryMatrix() = default;

  virtual std::size_t columns() const = 0;
  virtual int column_weight() const = 0;
  virtual void rows_of(std::size_t column, std::span<std::uint32_t> rows) const = 0;
  /// Overwrites `neighbours`, whose memory is reused from call to call.
  virtual void neighbours_of(std::size_t row, Neighbours& neighbours) const = 0;
};

/// Folding as a matrix. Column y * image_width + x is a pixel; the rows are the buckets of each
/// fold in turn, row-major. Only the geometry of `folds` is read.
class FoldMatrix final : public BinaryMatrix {
 public:
  explicit FoldMatrix(const FoldSet& folds);

  std::size_t columns() const override { return static_cast<std::size_t>(width_) * height_; }
  int column_weight() const override { return static_cast<int>(layers_.size()); }
  void rows_of(std::size_t column, std::span<std::uint32_t> rows) const override;
  void neighbours_of(std::size_t row, Neighbours& neighbours) const override;

 private:
  struct Layer {
    int modulus_x = 0;
    int modulus_y = 0;
    std::uint32_t first_row = 0;
    std::vector<std::uint32_t> from_x;  // a pixel's row is from_x[x] + from_y[y]
    std::vector<std::uint32_t> from_y;
  };

  int width_;
  int height_;
  std::vector<Layer> layers_;
};

struct SsmpSettings {
  int sparsity = 0;         ///< Values kept at the end of each round.
  int steps_per_round = 0;  ///< Greedy updates in a round; 0 for twice the sparsity.
  int rounds = 20;          ///< At most: it stops at the first that does not lower the residual.
  bool non_negative = false;
};

/// Sequential Sparse Matching Pursuit (Berinde and Indyk, 2009): each step changes the one value
/// that lowers the l1 norm of the residual most, and each round ends by keeping the largest values.
/// The answer is in order of index.
std::vector<Spike> ssmp(const BinaryMatrix& matrix, std::span<const double> measurements,
                        const SsmpSettings& settings);

}  // namespace starfold::recovery
