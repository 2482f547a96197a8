#include "stars/blobs.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "fold_matrix.hpp"
#include "starfold/core/internal/median.hpp"
#include "starfold/recovery/internal/clutter.hpp"

namespace starfold::recovery {
namespace {

// Fainter stars add nothing to an attitude, and a frame of noise may hold a million blobs.
constexpr std::size_t kMostStars = 200;
// The blur is the median width of this many stars: fewer may be saturated, more cut by thresholds.
constexpr std::size_t kBlurStars = 5;

// A tile is small against vignetting, and gives 256 samples: its noise to 7%.
constexpr int kTilePx = 64;
constexpr int kSampleStepPx = 16;
constexpr int kOneSigmaPercentile = 84;
// Two touching pixels of noise pass this once in a few million.
constexpr double kLitSigmas = 3.5;

// SSMP keeps the pixels of a dozen sharp stars, or more where the buckets can carry them.
constexpr int kLeastSparsity = 50;
constexpr int kMostSparsity = 300;
constexpr int kBucketsPerSpike = 100;
constexpr int kSsmpRounds = 4;

struct Moments {
  double light = 0;
  double x = 0;
  double y = 0;
  double radius2 = 0;
  int pixels = 0;

  DetectedStar star() const { return {x / light, y / light, light, std::nullopt}; }
};

/// For each pixel, the first pixel of its blob.
std::vector<std::size_t> label(const std::vector<LitPixel>& pixels, int reach) {
  std::vector<std::size_t> parents(pixels.size());
  std::iota(parents.begin(), parents.end(), 0);
  const auto root_of = [&parents](std::size_t i) {
    while (parents[i] != i) i = parents[i] = parents[parents[i]];
    return i;
  };
  std::vector<std::size_t> cursors(reach + 1);  // one for this row and for each row above it
  for (std::size_t i = 0; i < pixels.size(); ++i) {
    for (int up = 0; up <= reach; ++up) {
      const std::pair first(pixels[i].y - up, pixels[i].x - reach);
      const std::pair last(pixels[i].y - up, pixels[i].x + reach);
      std::size_t& cursor = cursors[up];
      while (std::pair(pixels[cursor].y, pixels[cursor].x) < first) ++cursor;
      for (auto j = cursor; j < i && std::pair(pixels[j].y, pixels[j].x) <= last; ++j) {
        const std::size_t a = root_of(i);
        const std::size_t b = root_of(j);
        parents[std::max(a, b)] = std::min(a, b);
      }
    }
  }
  for (std::size_t i = 0; i < pixels.size(); ++i) parents[i] = root_of(i);
  return parents;
}

/// The variance of a Gaussian, from that of the cap which a subtracted threshold leaves of it and
/// the cap's area. With L the log of peak over threshold, the area is 2 pi L times the variance.
double uncapped_variance(double cap_variance, int pixels) {
  constexpr double kLeastLog = 1.5;  // below it the area says almost nothing of L
  double share = 1;
  for (int step = 0; step < 20; ++step) {
    const double log = std::clamp(share * pixels / (2 * kPi * cap_variance), kLeastLog, 20.0);
    share = 1 - log * log / 2 / (std::expm1(log) - log);
  }
  return cap_variance / share;
}

struct Tile {
  double level = 0;
  double noise = 0;
};

Tile measure_tile(const Image<double>& frame, int left, int top, std::vector<double>& samples) {
  samples.clear();
  const int right = std::min(left + kTilePx, frame.width());
  for (int y = top; y < std::min(top + kTilePx, frame.height()); ++y) {
    // A different column on each row, so that stripes are sampled fairly.
    const int first = std::min(left + y * 5 % kSampleStepPx, right - 1);
    for (int x = first; x < right; x += kSampleStepPx) {
      samples.push_back(frame(x, y));
    }
  }
  // The upper side alone, since many cameras clip the lower at zero.
  const double level = median_of(samples);
  const auto one_sigma = samples.begin() + std::ssize(samples) * kOneSigmaPercentile / 100;
  std::nth_element(samples.begin() + std::ssize(samples) / 2, one_sigma, samples.end());
  return {level, *one_sigma - level};
}

}  // namespace

StarList centroid_blobs(const std::vector<LitPixel>& pixels, const BlobRules& rules) {
  std::vector<std::size_t> labels = label(pixels, rules.reach_px);
  std::vector<Moments> blobs;
  for (std::size_t i = 0; i < pixels.size(); ++i) {
    // From here on a label is a place in `blobs`.
    if (labels[i] == i) blobs.emplace_back();
    labels[i] = labels[i] == i ? blobs.size() - 1 : labels[labels[i]];
    const auto [x, y, light] = pixels[i];
    Moments& blob = blobs[labels[i]];
    blob.light += light;
    blob.x += light * x;
    blob.y += light * y;
    blob.radius2 += light * x * x + light * y * y;
    ++blob.pixels;
  }
  std::erase_if(blobs, [&](const Moments& blob) {
    return blob.pixels < rules.least_pixels || !std::isfinite(blob.radius2 + blob.light);
  });
  std::ranges::stable_sort(blobs, std::greater(), &Moments::light);

  StarList list;
  for (const Moments& blob : blobs) list.stars.push_back(blob.star());
  if (rules.frame_width > 0) remove_trails(list.stars, rules.frame_width, rules.frame_height);
  list.stars.resize(std::min(list.stars.size(), kMostStars));

  std::vector<double> variances;
  auto listed = list.stars.begin();
  for (const Moments& blob : blobs) {
    if (listed == list.stars.end() || variances.size() == kBlurStars) break;
    const double x = blob.star().x;
    const double y = blob.star().y;
    if (x != listed->x || y != listed->y) continue;  // it was part of a trail
    ++listed;
    double variance = (blob.radius2 / blob.light - x * x - y * y) / 2;
    if (rules.lowered && blob.pixels > 1 && variance > 0) {
      variance = uncapped_variance(variance, blob.pixels);
    }
    const double lens_variance = variance - rules.smoothing_px2 - 1.0 / 12;  // less a pixel's own
    if (lens_variance > 0) variances.push_back(lens_variance);
  }
  if (!variances.empty()) list.psf_sigma_px = std::sqrt(median_of(variances));
  return list;
}

StarList frame_stars(const Image<double>& frame) {
  std::vector<LitPixel> lit;
  std::vector<double> samples;
  std::vector<Tile> tiles;
  for (int y = 0; y < frame.height(); ++y) {
    if (y % kTilePx == 0) {
      tiles.clear();
      for (int left = 0; left < frame.width(); left += kTilePx) {
        // Tiles at the far edges reach back, to have as many samples as the rest.
        tiles.push_back(measure_tile(frame, std::max(0, std::min(left, frame.width() - kTilePx)),
                                     std::max(0, std::min(y, frame.height() - kTilePx)), samples));
      }
    }
    for (int left = 0; left < frame.width(); left += kTilePx) {
      const Tile tile = tiles[left / kTilePx];
      const double threshold = tile.level + kLitSigmas * tile.noise;
      const int right = std::min(left + kTilePx, frame.width());
      const double* row = &frame(0, y);
      for (int x = left; x < right; ++x) {
        if (row[x] > threshold) lit.push_back({x, y, row[x] - tile.level});
      }
    }
  }
  return centroid_blobs(
      lit, {.least_pixels = 2, .frame_width = frame.width(), .frame_height = frame.height()});
}

StarList ssmp_stars(const FoldSet& folds) {
  std::vector<double> buckets;
  for (const Fold& fold : without_pedestal(folds)) {
    buckets.insert(buckets.end(), fold.pixels().begin(), fold.pixels().end());
  }
  const int sparsity = std::clamp(static_cast<int>(buckets.size() / kBucketsPerSpike),
                                  kLeastSparsity, kMostSparsity);
  const SsmpSettings settings{.sparsity = sparsity, .rounds = kSsmpRounds, .non_negative = true};
  std::vector<LitPixel> lit;
  for (const Spike& spike : ssmp(FoldMatrix(folds), buckets, settings)) {
    if (spike.value <= 0) continue;
    lit.push_back({static_cast<int>(spike.index % folds.image_width),
                   static_cast<int>(spike.index / folds.image_width), spike.value});
  }
  // SSMP misplaces pixels one by one, so a pixel without a neighbour is seldom a star.
  return centroid_blobs(lit, {.least_pixels = 2});
}

}  // namespace starfold::recovery
