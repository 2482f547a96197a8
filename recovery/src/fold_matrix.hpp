#pragma once

#include "starfold/core/fold.hpp"
#include "starfold/core/internal/ssmp.hpp"

namespace starfold::recovery {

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

}  // namespace starfold::recovery
