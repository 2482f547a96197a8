#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>

#include "frame/preparation.hpp"
#include "frame/steering.hpp"

namespace starfold::pipeline {
namespace {

constexpr int kLeastCompression = 50;
constexpr int kLargestModulus = 256;
// More folds reject more false pixels for the same buckets, until a star fills a fold.
constexpr int kMostFolds = 4;
constexpr double kSmallestUsefulModulus = 10;
// Moduli this far apart, as a share, keep a broad star from lining up with its own copies.
constexpr double kModulusSpacing = 0.09;

constexpr double kFullScale = 65535;
// Less noise than this, in counts, would be lost to rounding.
constexpr double kLeastNoise = 1.5;
constexpr std::size_t kLevelSamples = 20'000;
// In units of the noise; less may come from rounding the four medians.
constexpr double kLeastChequer = 3;

// Pixels that are lit in every fold, for each bucket; the solver copes with three times as many.
constexpr double kCandidatesPerBucket = 2;
// Dozens of stars even when each covers hundreds of pixels; more would only cost time.
constexpr double kMostLitPixels = 12'000;

/// `count` coprime moduli, in rising order, none above its place in a ladder down from `largest`.
std::vector<int> ladder(int count, int largest) {
  std::vector<int> moduli;
  for (int modulus = largest; modulus >= 2 && std::ssize(moduli) < count; --modulus) {
    const bool is_low_enough = modulus <= largest * (1 - kModulusSpacing * moduli.size());
    const auto is_coprime = [modulus](int other) { return std::gcd(modulus, other) == 1; };
    if (is_low_enough && std::ranges::all_of(moduli, is_coprime)) moduli.push_back(modulus);
  }
  std::ranges::reverse(moduli);
  return moduli;
}

double bucket_count(std::span<const int> moduli) {
  double count = 0;
  for (const double modulus : moduli) count += modulus * modulus;
  return count;
}

/// Which of the four colours of a raw mosaic a pixel would have.
int colour_of(int x, int y) { return y % 2 * 2 + x % 2; }

struct Scale {
  std::array<double, 4> zeros{};  // for each colour
  double gain = 1;
};

/// A power of two that spreads the image over 16 bits. If a few wild pixels would leave the sky
/// without resolution, they are clipped instead. The sky of a raw mosaic is levelled.
Scale scale_of(const Image<double>& image) {
  std::vector<double> levels;
  std::vector<double> steps;
  std::array<std::vector<double>, 4> by_colour;
  // Steps of the golden ratio sample evenly and fall in with no stripe.
  for (std::size_t i = 0; i < kLevelSamples; ++i) {
    const auto at = static_cast<std::size_t>(std::fmod(i * std::numbers::phi, 1) * image.size());
    const int x = static_cast<int>(at % image.width());
    const int y = static_cast<int>(at / image.width());
    levels.push_back(image(x, y));
    by_colour[colour_of(x, y)].push_back(image(x, y));
    steps.push_back(std::abs(image(x, y) - image(std::max(0, x - 2), y)));
  }
  std::ranges::sort(levels);
  std::ranges::sort(steps);
  const double noise = steps[kLevelSamples / 2];
  const double low = levels[kLevelSamples / 100];
  const double sky_range = levels[kLevelSamples - kLevelSamples / 100] - low;

  const auto [least, most] = std::ranges::minmax(image.pixels());
  const double zero = std::max(least, low - 2 * sky_range);
  double gain = kFullScale / (most - zero);
  if (noise > 0) gain = std::max(gain, std::min(kLeastNoise / noise, kFullScale / 4 / sky_range));
  Scale scale;
  scale.zeros.fill(zero);
  scale.gain = std::isnormal(gain) ? std::exp2(std::floor(std::log2(gain))) : 1;

  std::array<double, 4> skies{};
  for (std::size_t i = 0; i < skies.size(); ++i) {
    if (by_colour[i].empty()) return scale;
    std::ranges::sort(by_colour[i]);
    skies[i] = by_colour[i][by_colour[i].size() / 2];
  }
  // Levels for rows and columns are the conditioner's work; a mosaic leaves a chequer as well.
  const double chequer = skies[1] + skies[2] - skies[0] - skies[3];
  if (noise > 0 && std::abs(chequer) > kLeastChequer * noise) {
    for (std::size_t i = 0; i < skies.size(); ++i) {
      scale.zeros[i] += skies[i] - std::ranges::min(skies) - sky_range / 2;
    }
  }
  return scale;
}

double lit_pixel_budget(std::span<const int> moduli, std::size_t pixels) {
  const auto folds = static_cast<double>(moduli.size());
  const double buckets = bucket_count(moduli);
  const double lit_share = std::min(
      0.5, std::pow(kCandidatesPerBucket * buckets / static_cast<double>(pixels), 1 / folds));
  // Pixels share buckets, hence the logarithm; and fewer folds tell fewer pixels apart.
  const double lit = -std::log1p(-lit_share) * buckets / std::max<double>(folds, kMostFolds);
  return std::min(lit, kMostLitPixels);
}

}  // namespace

std::vector<int> choose_moduli(int width, int height) {
  const double budget = static_cast<double>(width) * height / kLeastCompression;
  const int count = std::clamp(
      static_cast<int>(budget / (kSmallestUsefulModulus * kSmallestUsefulModulus)), 2, kMostFolds);
  // The most buckets within the budget; failing that, the fewest that cover the frame.
  std::vector<int> best;
  for (int largest = 3; largest <= kLargestModulus; ++largest) {
    const std::vector<int> moduli = ladder(count, largest);
    const double product = std::accumulate(moduli.begin(), moduli.end(), 1.0, std::multiplies());
    if (std::ssize(moduli) < count || product < std::max(width, height)) continue;
    const double buckets = bucket_count(moduli);
    if (best.empty() || (buckets <= budget && buckets > bucket_count(best))) best = moduli;
  }
  return best;
}

void condition_and_fold(PreparedFrame& frame) {
  const Image<double>& image = frame.image;
  const std::vector<int>& moduli = frame.setup.moduli;
  const Scale scale = scale_of(image);
  frame.conditioner_input = Image<std::uint16_t>(image.width(), image.height());
  for (int y = 0; y < image.height(); ++y) {
    for (int x = 0; x < image.width(); ++x) {
      const double counts = (image(x, y) - scale.zeros[colour_of(x, y)]) * scale.gain;
      frame.conditioner_input(x, y) =
          static_cast<std::uint16_t>(std::lrint(std::clamp(counts, 0.0, kFullScale)));
    }
  }

  const auto [settings, lit] =
      steer_conditioner(frame.conditioner_input, lit_pixel_budget(moduli, image.size()));
  frame.setup.conditioner = settings;
  frame.gain = scale.gain * spot_gain(settings);
  frame.folds.image_width = image.width();
  frame.folds.image_height = image.height();
  frame.folds.conditioned = true;
  for (const int modulus : moduli) frame.folds.folds.emplace_back(modulus, modulus);
  for (int y = 0; y < lit.height(); ++y) {
    for (int x = 0; x < lit.width(); ++x) {
      const int light = lit(x, y);
      if (light == 0) continue;
      for (Fold& fold : frame.folds.folds) fold(x % fold.width(), y % fold.height()) += light;
    }
  }
}

}  // namespace starfold::pipeline
