#include "fold_matrix.hpp"

#include <algorithm>

namespace starfold::recovery {

FoldMatrix::FoldMatrix(const FoldSet& folds)
    : width_(folds.image_width), height_(folds.image_height) {
  std::uint32_t first_row = 0;
  for (const Fold& fold : folds.folds) {
    Layer& layer = layers_.emplace_back();
    layer.modulus_x = fold.width();
    layer.modulus_y = fold.height();
    layer.first_row = first_row;
    for (int x = 0; x < width_; ++x) layer.from_x.push_back(x % fold.width());
    for (int y = 0; y < height_; ++y) {
      layer.from_y.push_back(first_row + y % fold.height() * fold.width());
    }
    first_row += fold.size();
  }
}

void FoldMatrix::rows_of(std::size_t column, std::span<std::uint32_t> rows) const {
  for (std::size_t i = 0; i < layers_.size(); ++i) {
    rows[i] = layers_[i].from_x[column % width_] + layers_[i].from_y[column / width_];
  }
}

void FoldMatrix::neighbours_of(std::size_t row, Neighbours& neighbours) const {
  const Layer& own = *std::find_if(layers_.rbegin(), layers_.rend(),
                                   [row](const Layer& layer) { return layer.first_row <= row; });
  const int step_x = own.modulus_x;
  const int step_y = own.modulus_y;
  const int first_x = static_cast<int>(row - own.first_row) % step_x;
  const int first_y = static_cast<int>(row - own.first_row) / step_x;
  const std::size_t weight = layers_.size();
  neighbours.columns.resize(static_cast<std::size_t>(coverage(width_, step_x, first_x)) *
                            coverage(height_, step_y, first_y));
  neighbours.rows.resize(neighbours.columns.size() * weight);

  const int width = width_;
  std::size_t done = 0;
  for (int y = first_y; y < height_; y += step_y) {
    for (std::size_t i = 0; i < weight; ++i) {
      const std::uint32_t from_y = layers_[i].from_y[y];
      std::size_t at = done * weight + i;
      for (int x = first_x; x < width; x += step_x, at += weight) {
        neighbours.rows[at] = layers_[i].from_x[x] + from_y;
      }
    }
    for (int x = first_x; x < width; x += step_x) neighbours.columns[done++] = y * width + x;
  }
}

}  // namespace starfold::recovery
