#include "starfold/model/random.hpp"

#include <Random123/philox.h>

#include <cmath>

#include "starfold/core/vec3.hpp"

namespace starfold::model {
namespace {

// Marsaglia and Tsang's ziggurat: 256 layers of equal area under exp(-x^2 / 2).
constexpr std::size_t kLayers = 256;
constexpr double kTailStart = 3.6541528853610088;
constexpr double kLayerArea = 4.92867323399e-3;

// Inversion takes time in proportion to the mean; rejection needs a mean of at least this.
constexpr double kRejectionFromMean = 10;

double bell(double x) { return std::exp(-x * x / 2); }

/// Layer i reaches out to edges[i], and lies wholly under the curve up to edges[i + 1].
std::array<double, kLayers + 1> layer_edges() {
  std::array<double, kLayers + 1> edges{kLayerArea / bell(kTailStart), kTailStart};
  for (std::size_t i = 2; i < kLayers; ++i) {
    edges[i] = std::sqrt(-2 * std::log(kLayerArea / edges[i - 1] + bell(edges[i - 1])));
  }
  return edges;
}

const std::array<double, kLayers + 1>& ziggurat() {
  static const auto edges = layer_edges();
  return edges;
}

double normal_tail(Random& random) {
  while (true) {
    const double beyond = -std::log(1 - random.uniform()) / kTailStart;
    if (-2 * std::log(1 - random.uniform()) > beyond * beyond) return kTailStart + beyond;
  }
}

inline double normal_from(Random& random, const std::array<double, kLayers + 1>& edges) {
  while (true) {
    const std::uint64_t word = random.bits();
    const std::size_t layer = word % kLayers;
    const double x =
        static_cast<double>(static_cast<std::int64_t>(word) >> 11) * 0x1p-52 * edges[layer];
    if (std::abs(x) < edges[layer + 1]) [[likely]]
      return x;
    if (layer == 0) return std::copysign(normal_tail(random), x);
    if (random.uniform(bell(edges[layer]), bell(edges[layer + 1])) < bell(x)) return x;
  }
}

/// std::lgamma sets a global, so threads may not share it.
double log_factorial(double k) {
  double product = 1;
  for (; k < 16; ++k) product *= k + 1;  // From 16 on, Stirling's series is good to 1e-11.
  const double r = 1 / (k * k);
  return (k + 0.5) * std::log(k) - k + std::log(std::sqrt(2 * kPi) / product) +
         (1.0 / 12 - (1.0 / 360 - r / 1260) * r) / k;
}

/// The least k whose cumulative probability exceeds `u`.
double poisson_quantile(double mean, double u) {
  double k = 0;
  for (double term = std::exp(-mean); u >= term && term > 0; term *= mean / k) {
    u -= term;
    ++k;
  }
  return k;
}

/// Hörmann's transformed rejection with squeeze (PTRS, 1993), with his constants.
double poisson_by_rejection(Random& random, double mean) {
  const double b = 0.931 + 2.53 * std::sqrt(mean);
  const double a = -0.059 + 0.02483 * b;
  while (true) {
    const double u = random.uniform() - 0.5;
    const double v = random.uniform();
    const double margin = 0.5 - std::abs(u);
    const double k = std::floor((2 * a / margin + b) * u + mean + 0.43);
    if (margin >= 0.07 && v <= 0.9277 - 3.6224 / (b - 2)) return k;
    if (k < 0 || (margin < 0.013 && v > margin)) continue;
    const double height = v * (1.1239 + 1.1328 / (b - 3.4)) / (a / (margin * margin) + b);
    if (std::log(height) <= k * std::log(mean) - mean - log_factorial(k)) return k;
  }
}

}  // namespace

void Random::refill() {
  // In locals, which the stores to the buffer cannot alias, so the round keys are worked out once.
  const r123::Philox4x64::key_type key{{key_[0], key_[1]}};
  r123::Philox4x64::ctr_type counter{{counter_[0], counter_[1], counter_[2], counter_[3]}};
  for (std::size_t i = 0; i < buffer_.size(); i += 4, ++counter[0]) {
    const auto words = r123::Philox4x64()(counter, key);
    for (std::size_t j = 0; j < 4; ++j) buffer_[i + j] = words[j];
  }
  counter_[0] = counter[0];
  next_ = 0;
}

double Random::normal() { return normal_from(*this, ziggurat()); }

double Random::poisson(double mean) {
  if (!(mean > 0)) return 0;
  return mean < kRejectionFromMean ? poisson_quantile(mean, uniform())
                                   : poisson_by_rejection(*this, mean);
}

void Random::add_normal(std::span<double> values, double sigma) {
  if (sigma == 0) return;
  const auto& edges = ziggurat();
  for (double& value : values) value += sigma * normal_from(*this, edges);
}

void Random::draw_poisson(std::span<double> means, double common_mean) {
  // A draw's top byte nearly always settles its count, which spares the sky's pixels a search
  // whose branches cannot be predicted. -1 marks the bytes that straddle two counts.
  constexpr int kSlices = 256;
  std::array<double, kSlices> count_of_slice{};
  const bool tabled = common_mean > 0 && common_mean < kRejectionFromMean;
  for (int slice = 0; tabled && slice < kSlices; ++slice) {
    const double low = poisson_quantile(common_mean, static_cast<double>(slice) / kSlices);
    const double high = poisson_quantile(common_mean, (slice + 1.0) / kSlices);
    count_of_slice[slice] = low == high ? low : -1;
  }
  for (double& value : means) {
    if (!tabled || value != common_mean) {
      value = poisson(value);
      continue;
    }
    const double u = uniform();
    const double count = count_of_slice[static_cast<int>(u * kSlices)];
    value = count >= 0 ? count : poisson_quantile(common_mean, u);
  }
}

}  // namespace starfold::model
