#include "stars/unfold.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <numeric>

#include "starfold/core/crt.hpp"
#include "starfold/core/internal/median.hpp"

namespace starfold::recovery {
namespace {

// At this ratio a chance pairing of two blobs lands in the frame less than one time in ten.
constexpr double kLeastRedundancy = 10;
// Past this many pixels that could be lit for each bucket, the buckets cannot tell them apart.
constexpr double kCandidatesPerBucket = 6;
// Bounds time and memory whatever the folds hold.
constexpr std::size_t kMostCandidates = 500'000;
// The sharpened sweeps choose the pixels; the plain ones then settle their values.
constexpr int kSharpenedSweeps = 30;
constexpr int kPlainSweeps = 5;
// A candidate left with less than this share of its faintest bucket is not lit.
constexpr double kLeastShare = 0.02;
// In plain sums, a bucket is lit if its smoothed value stands this far above the noise.
constexpr double kLitSigmas = 3.5;
// The variance of the conditioner's 1 2 1 kernel, and of `smoothed`.
constexpr double kSmoothingPx2 = 0.5;
// The conditioner's spot filter may light only the middle pixels of bins of these sizes.
constexpr std::array kBinsPx{7, 5, 3};
// Folds are taken to be of bins only if, were they not, so many buckets should have shown it.
constexpr double kLeastWitnesses = 20;

double at_wrapped(const Fold& fold, int x, int y) {
  return fold(residue(x, fold.width()), residue(y, fold.height()));
}

/// Stripes and gradients of the frame fold into stripes.
void remove_stripes(Fold& fold) {
  std::vector<double> line(fold.width());
  for (int y = 0; y < fold.height(); ++y) {
    for (int x = 0; x < fold.width(); ++x) line[x] = fold(x, y);
    const double level = median_of(line);
    for (int x = 0; x < fold.width(); ++x) fold(x, y) -= level;
  }
  line.resize(fold.height());
  for (int x = 0; x < fold.width(); ++x) {
    for (int y = 0; y < fold.height(); ++y) line[y] = fold(x, y);
    const double level = median_of(line);
    for (int y = 0; y < fold.height(); ++y) fold(x, y) -= level;
  }
}

Fold smoothed(const Fold& fold) {
  Fold result(fold.width(), fold.height());
  for (int y = 0; y < fold.height(); ++y) {
    for (int x = 0; x < fold.width(); ++x) {
      for (int dy = -1; dy <= 1; ++dy) {
        for (int dx = -1; dx <= 1; ++dx) {
          result(x, y) += (2 - dx * dx) * (2 - dy * dy) * at_wrapped(fold, x + dx, y + dy) / 16;
        }
      }
    }
  }
  return result;
}

/// The folds with every bucket dark that is noise, or that is too faint for its crowd.
std::vector<Fold> sparse_folds(const FoldSet& folds) {
  std::vector<Fold> result = without_pedestal(folds);
  double floor = 0;
  std::vector<double> buckets;
  for (Fold& fold : result) {
    if (!folds.conditioned) {
      remove_stripes(fold);
      fold = smoothed(fold);
      floor = std::max(floor, kLitSigmas * noise_of(fold.pixels()));
    }
    buckets.insert(buckets.end(), fold.pixels().begin(), fold.pixels().end());
  }
  // A pixel is a candidate if it is lit in every fold.
  const double candidates =
      std::min(kCandidatesPerBucket * static_cast<double>(buckets.size()), kMostCandidates / 2.0);
  const double lit_share = std::pow(candidates / folds.image_width / folds.image_height,
                                    1 / static_cast<double>(result.size()));
  if (lit_share < 1) {
    const auto dark = static_cast<std::ptrdiff_t>((1 - lit_share) * (buckets.size() - 1));
    std::nth_element(buckets.begin(), buckets.begin() + dark, buckets.end());
    floor = std::max(floor, buckets[dark]);
  }
  for (Fold& fold : result) {
    for (double& bucket : fold.pixels()) bucket = std::max(0.0, bucket - floor);
  }
  return result;
}

/// The pixels that are lit in every fold, each with the light of its faintest bucket.
std::vector<LitPixel> candidates_of(const std::vector<Fold>& folds, int width, int height) {
  std::vector<LitPixel> candidates;
  const Fold& first = folds[0];
  std::vector<int> lit_columns;
  for (int y = 0; y < height && candidates.size() < kMostCandidates; ++y) {
    lit_columns.clear();
    for (int x = 0; x < first.width(); ++x) {
      if (first(x, y % first.height()) > 0) lit_columns.push_back(x);
    }
    for (int start = 0; start < width; start += first.width()) {
      for (const int column : lit_columns) {
        const int x = start + column;
        double light = x < width ? first(column, y % first.height()) : 0;
        for (std::size_t i = 1; i < folds.size() && light > 0; ++i) {
          light = std::min(light, at_wrapped(folds[i], x, y));
        }
        if (light > 0) candidates.push_back({x, y, light});
      }
    }
  }
  return candidates;
}

/// 1 if the 3 x 3 buckets around a pixel are the same in every fold, as those of a star are.
double agreement(const std::vector<Fold>& folds, const LitPixel& pixel) {
  double common = 0;
  double total = 0;
  for (int y = pixel.y - 1; y <= pixel.y + 1; ++y) {
    for (int x = pixel.x - 1; x <= pixel.x + 1; ++x) {
      double least = HUGE_VAL;
      for (const Fold& fold : folds) {
        const double light = at_wrapped(fold, x, y);
        least = std::min(least, light);
        total += light;
      }
      common += least;
    }
  }
  return common * static_cast<double>(folds.size()) / total;
}

/// Iterative proportional fitting: scales the candidates of each bucket until they sum to it, one
/// fold after another. Many images fit the folds, so the start favours candidates whose
/// surroundings agree, and each sweep favours those that explain most of their buckets.
void share_out(const std::vector<Fold>& folds, std::vector<LitPixel>& candidates) {
  const std::size_t count = candidates.size();
  std::vector<double> shares(count);  // of each candidate's faintest bucket
  std::vector<std::vector<std::uint32_t>> buckets(folds.size());
  for (std::size_t i = 0; i < count; ++i) {
    const LitPixel& pixel = candidates[i];
    shares[i] = std::pow(agreement(folds, pixel), 4);
    for (std::size_t k = 0; k < folds.size(); ++k) {
      const Fold& fold = folds[k];
      buckets[k].push_back(pixel.y % fold.height() * fold.width() + pixel.x % fold.width());
    }
  }
  std::vector<double> sums;
  for (int sweep = 0; sweep < kSharpenedSweeps + kPlainSweeps; ++sweep) {
    for (double& share : shares) {
      if (sweep < kSharpenedSweeps) share *= std::sqrt(std::sqrt(std::sqrt(share)));
      share = std::max(share, 1e-12);  // lets a candidate come back, and avoids underflow
    }
    for (std::size_t k = 0; k < folds.size(); ++k) {
      sums.assign(folds[k].size(), 0);
      for (std::size_t i = 0; i < count; ++i) {
        sums[buckets[k][i]] += shares[i] * candidates[i].light;
      }
      for (std::size_t i = 0; i < count; ++i) {
        const std::uint32_t bucket = buckets[k][i];
        shares[i] = std::min(1.0, shares[i] * folds[k].pixels()[bucket] / sums[bucket]);
      }
    }
  }
  for (std::size_t i = 0; i < count; ++i) {
    candidates[i].light *= shares[i] >= kLeastShare ? shares[i] : 0;
  }
  std::erase_if(candidates, [](const LitPixel& pixel) { return !(pixel.light > 0); });
}

/// The folds of the smaller frame that has only the middle pixel of each bin.
FoldSet folds_of_bins(const FoldSet& folds, int bin_px) {
  FoldSet bins;
  bins.image_width = folds.image_width / bin_px;
  bins.image_height = folds.image_height / bin_px;
  bins.conditioned = true;
  for (const Fold& fold : folds.folds) {
    Fold& result = bins.folds.emplace_back(fold.width() / std::gcd(fold.width(), bin_px),
                                           fold.height() / std::gcd(fold.height(), bin_px));
    for (int y = 0; y < result.height(); ++y) {
      for (int x = 0; x < result.width(); ++x) {
        result(x, y) = at_wrapped(fold, x * bin_px + bin_px / 2, y * bin_px + bin_px / 2);
      }
    }
  }
  return bins;
}

double lit_buckets(const Fold& fold) {
  return static_cast<double>(
      std::ranges::count_if(fold.pixels(), [](double bucket) { return bucket > 0; }));
}

/// Whether the pixels of `bins` account for every lit bucket of `folds`, and not by chance.
bool explains(const FoldSet& bins, const FoldSet& folds) {
  if (bins.image_width == 0 || bins.image_height == 0) return false;
  double by_chance = static_cast<double>(bins.image_width) * bins.image_height;
  for (const Fold& fold : bins.folds) {
    by_chance *= lit_buckets(fold) / static_cast<double>(fold.size());
  }
  const std::vector<LitPixel> candidates =
      candidates_of(bins.folds, bins.image_width, bins.image_height);
  double witnesses = 0;
  for (std::size_t k = 0; k < folds.folds.size(); ++k) {
    Fold reached(bins.folds[k].width(), bins.folds[k].height());
    for (const LitPixel& pixel : candidates) {
      reached(pixel.x % reached.width(), pixel.y % reached.height()) = 1;
    }
    const double lit = lit_buckets(folds.folds[k]);
    if (lit == 0 || lit_buckets(reached) != lit) return false;
    witnesses += lit * std::exp(-by_chance / lit);
  }
  return witnesses >= kLeastWitnesses;
}

StarList stars_of(const FoldSet& folds, int reach_px) {
  const std::vector<Fold> sparse = sparse_folds(folds);
  std::vector<LitPixel> pixels = candidates_of(sparse, folds.image_width, folds.image_height);
  share_out(sparse, pixels);
  return centroid_blobs(pixels, {.reach_px = reach_px,
                                 .lowered = true,
                                 .smoothing_px2 = kSmoothingPx2,
                                 .frame_width = folds.image_width,
                                 .frame_height = folds.image_height});
}

}  // namespace

bool has_redundancy(const FoldSet& folds) {
  double ways = 1;
  for (const Fold& fold : folds.folds) ways *= static_cast<double>(fold.size());
  return ways >= kLeastRedundancy * folds.image_width * folds.image_height && is_decodable(folds);
}

StarList unfold_stars(const FoldSet& folds) {
  for (const int bin_px : kBinsPx) {
    if (!folds.conditioned) break;
    const FoldSet bins = folds_of_bins(folds, bin_px);
    if (!explains(bins, folds)) continue;
    std::vector<DetectedStar> stars = stars_of(bins, 1).stars;
    for (DetectedStar& star : stars) {
      star.x = (star.x + 0.5) * bin_px - 0.5;
      star.y = (star.y + 0.5) * bin_px - 0.5;
    }
    return {std::move(stars), std::nullopt};
  }
  // A reach of two bridges the gaps that noise leaves in a faint, broad star.
  return stars_of(folds, 2);
}

}  // namespace starfold::recovery
