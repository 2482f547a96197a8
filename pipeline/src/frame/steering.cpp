#include "frame/steering.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <limits>
#include <numbers>

#include "starfold/core/internal/median.hpp"
#include "starfold/recovery/internal/clutter.hpp"

namespace starfold::pipeline {
namespace {

using Frame = Image<std::uint16_t>;
using Peaks = std::vector<recovery::DetectedStar>;

constexpr int kFullScale = std::numeric_limits<std::uint16_t>::max();

// Cloud and interference raise the noise level, but lack the tails that the threshold allows for.
// So if less than this share of the budget is lit, the threshold drops and the cut does its work.
constexpr double kNearlyDark = 0.15;
constexpr int kLowThreshold = 3;
// Noise may then be lit, but only so many peaks for each one that is surely a star.
constexpr std::size_t kPeaksPerSureStar = 8;
// The tail of the noise cannot be told from fewer peaks.
constexpr std::size_t kLeastNoisePeaks = 64;

// A peak is the brightest of the outputs within this many bins.
constexpr int kPeakReach = 2;
// A spot must clear its bar by this many standard deviations of the smoothed noise.
constexpr double kSpotSigmas = 1;
constexpr int kNoiseSamples = 1000;
// With fewer spots than this, larger bins are tried: the stars may be too wide for the ring.
constexpr std::size_t kEnoughSpots = 8;
// Fewer stars can seldom be identified.
constexpr std::size_t kLeastStars = 5;
constexpr std::array kCoarseBins{3, 5, 7};
// Wide stars crowd each other's rings, and a smaller margin leaves more of each to centroid.
constexpr int kCoarseMargin = 3;
// That margin passes more noise, which this takes out again.
constexpr double kCoarseSpotSigmas = 2.5;
// Leaves and tiles pass the usual margin now and then. This one is used if enough spots pass it.
constexpr int kStrictMargin = 10;
constexpr std::size_t kEnoughStrictSpots = 24;
// The identifier draws its patterns from this many stars.
constexpr std::size_t kLeadingStars = 20;

/// The least cut that leaves no more than `budget` pixels lit.
int cut_for(const Frame& lit, double budget) {
  std::vector<std::size_t> counts(kFullScale + 1);
  for (const std::uint16_t value : lit.pixels()) {
    if (value != 0) ++counts[value];
  }
  int cut = kFullScale;
  for (std::size_t count = counts[cut]; cut > 0 && static_cast<double>(count) <= budget;) {
    count += counts[--cut];
  }
  return cut;
}

/// The cut changes nothing but the last subtraction, so it can be raised without another pass.
void raise_cut(Steered& steered, int counts) {
  if (counts == 0) return;
  steered.settings.cut += counts;
  for (std::uint16_t& value : steered.lit.pixels()) value = std::max(0, value - counts);
}

/// Of equal neighbours, the first is the peak.
bool is_peak(const Frame& lit, int x, int y, int reach) {
  for (int j = std::max(0, y - reach); j <= std::min(y + reach, lit.height() - 1); ++j) {
    for (int i = std::max(0, x - reach); i <= std::min(x + reach, lit.width() - 1); ++i) {
      const bool is_earlier = std::pair(j, i) < std::pair(y, x);
      if (lit(i, j) + (is_earlier ? 1 : 0) > lit(x, y)) return false;
    }
  }
  return true;
}

/// Highest first, each with its height as its flux.
Peaks peaks_of(const Steered& steered) {
  const Frame& lit = steered.lit;
  const int reach = kPeakReach * std::max(1, steered.settings.spot_bin);
  Peaks peaks;
  for (int y = 0; y < lit.height(); ++y) {
    for (int x = 0; x < lit.width(); ++x) {
      if (lit(x, y) == 0 || !is_peak(lit, x, y, reach)) continue;
      peaks.push_back({1.0 * x, 1.0 * y, 1.0 * lit(x, y), std::nullopt});
    }
  }
  std::ranges::stable_sort(peaks, std::greater(), &recovery::DetectedStar::flux);
  return peaks;
}

/// The standard deviation of the sum of a bin, and no less than a count. Saturated and clipped
/// areas have no say.
double noise_of(const Frame& frame, int bin) {
  constexpr double kMedianStepSigmas = 0.954;
  const int columns = frame.width() - 3 * bin + 1;
  const int rows = frame.height() - bin + 1;
  const auto sum_at = [&](int left, int top) {
    int sum = 0;
    for (int y = top; y < top + bin; ++y) {
      for (int x = left; x < left + bin; ++x) sum += frame(x, y);
    }
    return sum;
  };
  std::vector<double> steps;
  for (int i = 0; i < kNoiseSamples && std::min(columns, rows) > 0; ++i) {
    // Steps of the golden ratio sample evenly and fall in with no stripe.
    const auto x = static_cast<int>(std::fmod(i * std::numbers::phi, 1) * columns);
    const int y = i * rows / kNoiseSamples;
    const int step = std::abs(sum_at(x + 2 * bin, y) - sum_at(x, y));
    if (step != 0) steps.push_back(step);
  }
  return steps.empty() ? 0 : median_of(steps) / kMedianStepSigmas;
}

/// How many of these peaks, which are mostly noise, are surely something else. The tail of noise
/// falls at least exponentially, so two ranks tell how high its highest peak could be.
std::size_t sure_peaks(const Peaks& peaks) {
  if (peaks.size() < kLeastNoisePeaks) return peaks.size();
  const std::size_t rank = peaks.size() / 16;
  const double e_fold = (peaks[rank].flux - peaks[4 * rank].flux) / std::log(4);
  const double ceiling = peaks[rank].flux + e_fold * std::log(2 * rank);
  return static_cast<std::size_t>(
      std::ranges::count_if(peaks, [ceiling](const auto& peak) { return peak.flux > ceiling; }));
}

struct Thresholded {
  Steered steered;
  bool is_dark = false;
  std::size_t sure_stars = 0;  ///< Counted only if it is dark.
};

Thresholded by_threshold(const Frame& frame, double budget) {
  Thresholded result{{{}, model::condition(frame)}};
  Steered& steered = result.steered;
  // Noise of less than a count has long tails, and lights many pixels faintly.
  result.is_dark = cut_for(steered.lit, budget * kNearlyDark) == 0 ||
                   std::ranges::max(steered.lit.pixels()) < noise_of(frame, 1);
  int least_cut = 0;
  if (result.is_dark) {
    steered.settings.threshold = kLowThreshold;
    steered.lit = model::condition(frame, steered.settings);
    budget *= 2 * kNearlyDark;
    const Peaks peaks = peaks_of(steered);
    const std::size_t sure = result.sure_stars = sure_peaks(peaks);
    // One of them may still be chance.
    const std::size_t kept = sure < 2 ? sure : kPeaksPerSureStar * sure;
    if (kept < peaks.size()) least_cut = static_cast<int>(peaks[kept].flux);
  }
  raise_cut(steered, std::max(least_cut, cut_for(steered.lit, budget)));
  return result;
}

struct Spots {
  Steered steered;
  Peaks stars;
};

Spots spots_of(const Frame& frame, double budget, model::ConditionerSettings settings) {
  constexpr double kSmoothedSigmas = 6.0 / 16;
  const double sigma = kSmoothedSigmas * noise_of(frame, settings.spot_bin) * spot_gain(settings);
  const double sigmas = settings.spot_bin == 1 ? kSpotSigmas : kCoarseSpotSigmas;
  settings.cut = std::min(static_cast<int>(sigmas * sigma), kFullScale);
  Spots spots{{settings, model::condition(frame, settings)}, {}};
  raise_cut(spots.steered, cut_for(spots.steered.lit, budget));
  spots.stars = peaks_of(spots.steered);
  recovery::remove_trails(spots.stars, frame.width(), frame.height());
  return spots;
}

/// Whether half of the brightest spots lead the other list too.
bool shows(const Steered& steered, std::span<const recovery::DetectedStar> spots, int bin) {
  Peaks peaks = peaks_of(steered);
  recovery::remove_trails(peaks, steered.lit.width(), steered.lit.height());
  spots = spots.first(std::min(spots.size(), kLeadingStars));
  peaks.resize(std::min(peaks.size(), 2 * spots.size()));
  const auto shown = std::ranges::count_if(spots, [&](const auto& spot) {
    return std::ranges::any_of(peaks, [&](const auto& peak) {
      const int half_bin = bin / 2;
      return std::hypot(peak.x - spot.x, peak.y - spot.y) <= kPeakReach + half_bin;
    });
  });
  return 2 * shown >= std::ssize(spots);
}

}  // namespace

double spot_gain(const model::ConditionerSettings& settings) {
  return 1.0 / std::bit_ceil(static_cast<unsigned>(settings.spot_bin * settings.spot_bin));
}

Steered steer_conditioner(const Frame& frame, double budget) {
  // The threshold reaches fainter stars and keeps more of each, so it stays unless it loses them.
  Thresholded usual = by_threshold(frame, budget);
  if (usual.is_dark && usual.sure_stars >= kLeastStars) return std::move(usual.steered);

  // What is dark to the threshold may still hold stars that are wide and faint.
  Spots best = usual.is_dark ? Spots() : spots_of(frame, budget, {.spot_bin = 1});
  if (best.stars.size() < kEnoughSpots) {
    for (const int bin : kCoarseBins) {
      Spots coarse = spots_of(frame, budget, {.spot_bin = bin, .spot_margin = kCoarseMargin});
      if (coarse.stars.size() > std::max(best.stars.size(), kEnoughSpots)) best = std::move(coarse);
    }
  }
  const int bin = best.steered.settings.spot_bin;
  const auto is_lost = [&](const Peaks& stars) {
    return stars.size() >= kLeastStars && !shows(usual.steered, stars, bin);
  };
  // Leaves may lead both lists, so the open sky is compared too.
  if (!is_lost(best.stars) &&
      !is_lost(recovery::without_crowds(best.stars, frame.width(), frame.height()))) {
    return std::move(usual.steered);
  }
  if (bin == 1) {
    Spots strict = spots_of(frame, budget, {.spot_bin = 1, .spot_margin = kStrictMargin});
    if (strict.stars.size() >= kEnoughStrictSpots) return std::move(strict.steered);
  }
  return std::move(best.steered);
}

}  // namespace starfold::pipeline
