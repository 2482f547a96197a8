#include "starfold/sketch/signals.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "starfold/core/error.hpp"

namespace starfold {
namespace {

using Values = SignalFamily::Values;

// The places that objects may take along one side. Scattered ones move within their place by up to
// an object's width, and stay about as far from the next.
struct Sites {
  std::size_t extent;
  std::size_t play;
  std::size_t pitch;
  std::size_t count;

  Sites(const SignalFamily& family, std::size_t side)
      : extent(std::min<std::size_t>(family.object_size, side)),
        play(family.stride > 0 ? 0 : std::min(extent - 1, side - extent)),
        pitch(family.stride > 0 ? family.stride : 3 * extent - 2),
        count((side - extent - play) / pitch + 1) {}
};

double uniform(const RandomDraws& random) { return (random.bits() >> 11) * 0x1p-53; }

double mass_of(Values values, std::size_t rank, const RandomDraws& random) {
  const double sign = uniform(random) < 0.5 ? -1 : 1;
  if (values == Values::kSigns) return sign;
  if (values == Values::kNormal) return random.normal();
  return values == Values::kRamp ? rank + 1.0 : sign / (rank + 1.0);
}

void add(ErrorNorms& sums, double error) {
  sums.l1 += std::abs(error);
  sums.l2 += error * error;
}

}  // namespace

void SignalFamily::check() const {
  if (width == 0 || height == 0 || object_size < 1 || (stride != 0 && stride < object_size) ||
      noise < 0) {
    throw InputError("a signal needs a size, no negative noise, and a stride of an object or more");
  }
  const std::size_t room = Sites(*this, width).count * Sites(*this, height).count;
  if (count < 0 || static_cast<std::size_t>(count) > room) {
    throw InputError("the signal has room for ", room, " values or objects, not ", count);
  }
}

SparseSignal draw_signal(const SignalFamily& family, const RandomDraws& random) {
  family.check();
  const Sites across(family, family.width);
  const Sites down(family, family.height);
  std::vector<std::uint32_t> sites(across.count * down.count);
  std::iota(sites.begin(), sites.end(), 0);

  SparseSignal signal{std::vector<double>(family.width * family.height), {}};
  const std::size_t count = family.count;
  const std::size_t drawn = family.values == Values::kPowerLaw ? sites.size() : count;
  std::vector<std::size_t> pixels(across.extent * down.extent);
  std::vector<double> weights(pixels.size(), 1);
  for (std::size_t rank = 0; rank < drawn; ++rank) {
    if (family.stride == 0) {
      std::swap(sites[rank], sites[rank + random.bits() % (sites.size() - rank)]);
      for (double& weight : weights) weight = 0.2 + 0.8 * uniform(random);
    }
    const auto start = [&](const Sites& side, std::size_t site) {
      return site * side.pitch + random.bits() % (side.play + 1);
    };
    const std::size_t left = start(across, sites[rank] % across.count);
    const std::size_t top = start(down, sites[rank] / across.count);
    const double mass = mass_of(family.values, rank, random);
    const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
    for (std::size_t i = 0; i < pixels.size(); ++i) {
      pixels[i] = (top + i / across.extent) * family.width + left + i % across.extent;
      signal.values[pixels[i]] = mass * (weights[i] / total);
    }
    if (rank < count) signal.objects.push_back(pixels);
  }
  if (family.noise == 0) return signal;
  for (double& value : signal.values) value += family.noise * random.normal();
  return signal;
}

int objects_recovered(const SparseSignal& signal, std::span<const double> estimate,
                      double tolerance) {
  return static_cast<int>(std::ranges::count_if(signal.objects, [&](const auto& pixels) {
    ErrorNorms sums;
    for (const std::size_t pixel : pixels) add(sums, estimate[pixel] - signal.values[pixel]);
    return sums.l1 < tolerance;
  }));
}

ErrorNorms error_between(std::span<const double> signal, std::span<const double> estimate) {
  ErrorNorms sums;
  for (std::size_t i = 0; i < signal.size(); ++i) add(sums, signal[i] - estimate[i]);
  return {sums.l1, std::sqrt(sums.l2)};
}

ErrorNorms best_error(std::span<const double> signal, std::size_t count) {
  std::vector<double> sizes;
  for (const double value : signal) {
    if (value != 0) sizes.push_back(std::abs(value));
  }
  const auto kept = sizes.end() - std::min(count, sizes.size());
  std::nth_element(sizes.begin(), kept, sizes.end());
  ErrorNorms sums;
  std::for_each(sizes.begin(), kept, [&](double size) { add(sums, size); });
  return {sums.l1, std::sqrt(sums.l2)};
}

}  // namespace starfold
