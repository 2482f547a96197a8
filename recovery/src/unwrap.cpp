#include "unwrap.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "starfold/core/error.hpp"

namespace starfold::recovery {
namespace {

constexpr int kMostBits = 53;  // what a double holds exactly
// The circle is cut this many standard deviations below the pedestal, so that noise seldom
// crosses the cut and all the rest of the range is left for stars.
constexpr double kCutSigmas = 4.5;
constexpr double kSigmasPerHalfSpan = 1 / 1.349;  // of a Gaussian's densest half

double wrapped(double value, double range) { return value - range * std::floor(value / range); }

struct Arc {
  double middle = 0;
  double span = 0;
};

/// The shortest arc that holds half of the values: a pedestal and its noise that stars do not move.
Arc pedestal_on_circle(std::vector<double> values, double range) {
  std::ranges::sort(values);
  const std::size_t count = values.size();
  Arc best{values[0], range};
  for (std::size_t first = 0; first < count; ++first) {
    const double span = wrapped(values[(first + count / 2) % count] - values[first], range);
    if (span < best.span) best = {values[first] + span / 2, span};
  }
  return best;
}

void unwrap_fold(const FoldSet& folds, Fold& fold, double range) {
  // Buckets that sum the same number of pixels share a pedestal.
  std::map<int, std::vector<double*>> classes;
  for (int y = 0; y < fold.height(); ++y) {
    for (int x = 0; x < fold.width(); ++x)
      classes[coverage(folds, fold, x, y)].push_back(&fold(x, y));
  }
  std::vector<double> all;
  for (const auto& [pixels, buckets] : classes) {
    std::vector<double> values;
    for (const double* bucket : buckets) values.push_back(wrapped(*bucket, range));
    const double pedestal = pedestal_on_circle(values, range).middle;
    for (double* bucket : buckets) all.push_back(*bucket = wrapped(*bucket - pedestal, range));
  }
  const double sigma = kSigmasPerHalfSpan * pedestal_on_circle(all, range).span;
  const double below = std::min(kCutSigmas * sigma + 1, range / 2);
  for (double& bucket : fold.pixels()) bucket = wrapped(bucket + below, range) - below;
}

}  // namespace

FoldSet unwrap(FoldSet folds) {
  if (!folds.wrap_bits) return folds;
  check_folds(folds);
  if (*folds.wrap_bits < 1 || *folds.wrap_bits > kMostBits) {
    throw InputError("the buckets wrap at ", *folds.wrap_bits, " bits; give 1 to ", kMostBits);
  }
  for (Fold& fold : folds.folds) unwrap_fold(folds, fold, std::ldexp(1, *folds.wrap_bits));
  folds.wrap_bits.reset();
  return folds;
}

}  // namespace starfold::recovery
