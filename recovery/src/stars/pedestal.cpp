#include "stars/pedestal.hpp"

#include <algorithm>
#include <cmath>

namespace starfold::recovery {

double median_of(std::span<double> values) {
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

double noise_of(std::span<const double> values) {
  constexpr double kSigmaPerMedianSize = 1.4826;
  std::vector<double> sizes(values.size());
  std::ranges::transform(values, sizes.begin(), [](double value) { return std::abs(value); });
  return kSigmaPerMedianSize * median_of(sizes);
}

std::vector<Fold> without_pedestal(const FoldSet& folds) {
  std::vector<Fold> result = folds.folds;
  if (folds.conditioned) return result;
  for (Fold& fold : result) {
    const auto pixels_in = [&](int x, int y) {
      return coverage(folds.image_width, fold.width(), x) *
             coverage(folds.image_height, fold.height(), y);
    };
    std::vector<double> levels;
    for (int y = 0; y < fold.height(); ++y) {
      for (int x = 0; x < fold.width(); ++x) {
        if (const int pixels = pixels_in(x, y); pixels > 0) levels.push_back(fold(x, y) / pixels);
      }
    }
    const double level = median_of(levels);
    for (int y = 0; y < fold.height(); ++y) {
      for (int x = 0; x < fold.width(); ++x) fold(x, y) -= level * pixels_in(x, y);
    }
  }
  return result;
}

}  // namespace starfold::recovery
