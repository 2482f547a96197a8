#include "pedestal.hpp"

#include <algorithm>
#include <cmath>

#include "background.hpp"
#include "lanes.hpp"
#include "starfold/core/internal/median.hpp"

namespace starfold::recovery::guided {
namespace {

// Buckets are held within this many sigmas while stripes are sought, so that stars count little.
constexpr float kHeldSigmas = 1.5F;
// Neighbouring buckets share stars, so a row's mean scatters this much more than if they did not.
constexpr float kSharedScatter = 1.4F;
// There are stripes if one row or column is off by the first, or they all are by the second.
constexpr float kOneStripeSigmas = 3.8F;
constexpr float kAllStripesSigmas = 1.5F;
// A shorter row is as much star as pedestal.
constexpr int kShortestStripe = 12;
constexpr int kPolishes = 2;
// A level under this many of its own sigmas is as likely noise, and is shrunk towards zero.
constexpr double kLevelSigmas = 1.5;

/// A pedestal that is a straight line in the pixels that a bucket sums, and the scatter about it.
struct Line {
  float offset = 0;
  float slope = 0;
  float sigma = kFullScale;
};

/// The line that best fits the values that are not clipped by `line`.
Line refit(Line line, std::span<const float> values, std::span<const float> pixels) {
  const float limit = kClipSigmas * line.sigma;
  float n = 0, p = 0, pp = 0, v = 0, pv = 0, vv = 0;
#pragma omp simd reduction(+ : n, p, pp, v, pv, vv)
  for (std::size_t i = 0; i < values.size(); ++i) {
    const float left = values[i] - line.offset - line.slope * pixels[i];
    const float kept = std::abs(left) <= limit ? 1 : 0;
    const float value = kept * left;
    n += kept;
    p += kept * pixels[i];
    pp += kept * square(pixels[i]);
    v += value;
    pv += value * pixels[i];
    vv += square(value);
  }
  if (n == 0) return line;
  const float variance = pp - p * p / n;
  const float covariance = pv - p * v / n;
  const float slope = variance > 0.25F ? covariance / variance : 0;  // else all sum alike
  return {line.offset + (v - slope * p) / n, line.slope + slope,
          clipped_sigma((vv - v * v / n - slope * covariance) / n)};
}

bool has_stripes(std::span<const float> values, int width, float sigma) {
  const int height = static_cast<int>(values.size()) / width;
  if (std::min(width, height) < kShortestStripe) return false;
  const float limit = kHeldSigmas * sigma;
  std::vector<float> sums(width + height);
  float all = 0;
  for (int y = 0; y < height; ++y) {
    float row = 0;
    float* columns = sums.data();
#pragma omp simd reduction(+ : row)
    for (int x = 0; x < width; ++x) {
      const float value = values[y * width + x];
      const float held = value > limit ? limit : value < -limit ? -limit : value;
      columns[x] += held;
      row += held;
    }
    all += sums[width + y] = row;
  }
  float most = 0;
  float mean = 0;
  for (int i = 0; i < width + height; ++i) {
    const auto count = static_cast<float>(i < width ? height : width);
    const float z2 = square(sums[i] - all * count / values.size()) / count;
    most = std::max(most, z2);
    mean += z2 / (width + height);
  }
  const float unit = square(kSharedScatter * sigma);
  return most > square(kOneStripeSigmas) * unit || mean > square(kAllStripesSigmas) * unit;
}

/// A level for each column and row. Light that both dim is dimmed by their product, which `cross`
/// times the two levels stands for.
struct Stripes {
  std::vector<double> columns;
  std::vector<double> rows;
  double cross = 0;

  double at(int x, int y) const { return columns[x] + rows[y] + cross * columns[x] * rows[y]; }
};

/// One round of Tukey's median polish, then the cross term by least squares that resist stars.
void polish(Stripes& stripes, std::span<const float> values, float sigma) {
  const int width = static_cast<int>(stripes.columns.size());
  const int height = static_cast<int>(stripes.rows.size());
  const auto left = [&](int x, int y) { return values[y * width + x] - stripes.at(x, y); };
  std::vector<double> line(width);
  for (int y = 0; y < height; ++y) {
    for (int x = 0; x < width; ++x) line[x] = left(x, y);
    stripes.rows[y] += median_of(line);
  }
  line.resize(height);
  for (int x = 0; x < width; ++x) {
    for (int y = 0; y < height; ++y) line[y] = left(x, y);
    stripes.columns[x] += median_of(line);
  }
  // Light is lost, never gained, so the cross term is at most that of a row that is wholly dark.
  const double deepest =
      -std::min(std::ranges::min(stripes.columns), std::ranges::min(stripes.rows));
  if (deepest < kClipSigmas * sigma) return;
  for (int pass = 0; pass < kMostPasses; ++pass) {
    double gradient = 0, curvature = 0;
    for (int y = 0; y < height; ++y) {
      for (int x = 0; x < width; ++x) {
        const double slope = stripes.columns[x] * stripes.rows[y];
        const double weight = 1 / std::max<double>(std::abs(left(x, y)), sigma);
        gradient += weight * slope * left(x, y);
        curvature += weight * square(slope);
      }
    }
    if (curvature <= 0) return;
    stripes.cross = std::clamp(stripes.cross + gradient / curvature, 0.0, 1 / deepest);
    if (std::abs(gradient / curvature) * square(deepest) < sigma / 4) return;
  }
}

/// Returns the scatter of what is left.
float remove_stripes(std::vector<float>& values, int width, float sigma) {
  const int height = static_cast<int>(values.size()) / width;
  Stripes stripes{std::vector<double>(width), std::vector<double>(height)};
  const std::vector<float> striped = values;
  const auto subtract = [&] {
    for (int y = 0; y < height; ++y) {
      for (int x = 0; x < width; ++x)
        values[y * width + x] = striped[y * width + x] - stripes.at(x, y);
    }
    const Background left = measure_background(values, {0, sigma});
    for (float& value : values) value -= left.mean;
    sigma = left.sigma;
  };
  for (int round = 0; round < kPolishes; ++round) {
    polish(stripes, striped, sigma);
    subtract();
  }
  const auto shrink = [&](std::vector<double>& levels, int count) {
    std::vector<double> sorted = levels;
    const double usual = median_of(sorted);
    const double noise = square(kLevelSigmas * kSharedScatter * sigma) / count;
    for (double& level : levels) level -= (level - usual) * noise / (noise + square(level - usual));
  };
  shrink(stripes.columns, height);
  shrink(stripes.rows, width);
  subtract();
  return sigma;
}

}  // namespace

std::vector<float> less_fitted_pedestal(const Fold& fold, int image_width, int image_height,
                                        double scale, float& sigma) {
  const int width = fold.width();
  std::vector<float> columns(width);
  for (int x = 0; x < width; ++x) columns[x] = coverage(image_width, width, x);
  const float most_pixels = columns[0] * coverage(image_height, fold.height(), 0);

  // Both are taken from the first bucket's, so that a large bias costs no precision.
  const double first = fold(0, 0);
  std::vector<float> values(fold.size());
  std::vector<float> pixels(fold.size());
  for (int y = 0; y < fold.height(); ++y) {
    const double* buckets = &fold(0, y);
    const float rows = coverage(image_height, fold.height(), y);
    for (int x = 0; x < width; ++x) {
      values[y * width + x] = static_cast<float>((buckets[x] - first) * scale);
      pixels[y * width + x] = rows * columns[x] - most_pixels;
    }
  }
  Line line;
  for (int pass = 0; pass < kMostPasses; ++pass) {
    const float before = line.sigma;
    line = refit(line, values, pixels);
    if (settled(before, line.sigma)) break;
  }
  for (std::size_t i = 0; i < values.size(); ++i) values[i] -= line.offset + line.slope * pixels[i];
  sigma = line.sigma;
  if (has_stripes(values, width, sigma)) sigma = remove_stripes(values, width, sigma);
  return values;
}

}  // namespace starfold::recovery::guided
