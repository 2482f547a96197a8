#include "starfold/cosim/fold_image.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "starfold/core/error.hpp"

namespace starfold::cosim {
namespace {

constexpr double kFullScale = 65535;
// Of a step: what the division of a colour sum by three may leave.
constexpr double kThirdsTolerance = 1e-9;

bool is_multiple(const Image<double>& image, double parts, double tolerance) {
  return std::ranges::all_of(image.pixels(), [=](double value) {
    return std::abs(value * parts - std::rint(value * parts)) <= tolerance;
  });
}

/// How many bits of each pixel can be summed at once without overflowing any bucket.
int bits_per_pass(const Image<std::uint32_t>& counts, const Setup& setup) {
  const int modulus = std::ranges::min(setup.moduli);
  const auto most_pixels = static_cast<std::uint64_t>(coverage(counts.width(), modulus, 0)) *
                           coverage(counts.height(), modulus, 0);
  return std::max(1, setup.bits - static_cast<int>(std::bit_width(most_pixels - 1)));
}

Image<std::uint32_t> bit_field(Image<std::uint32_t> counts, int lowest, int bits) {
  for (std::uint32_t& count : counts.pixels()) count = count >> lowest & ((1U << bits) - 1);
  return counts;
}

}  // namespace

Scaling Scaling::for_image(const Image<double>& image) {
  const auto [least, most] = std::ranges::minmax(image.pixels());
  for (const auto& [parts, tolerance] : {std::pair{1.0, 0.0}, {3.0, kThirdsTolerance}}) {
    if ((most - least) * parts > kFullScale || !is_multiple(image, parts, tolerance)) continue;
    const bool fits = least >= 0 && most * parts <= kFullScale;
    // Values too small to be told from zero by the tolerance are not thirds.
    if (parts == 1 || std::max(most, -least) * parts > 0.5) return {fits ? 0 : least, 1 / parts};
  }
  const double step = most / kFullScale - least / kFullScale;
  return step > 0 ? Scaling{least, step, false} : Scaling{least, 1, most == least};
}

Image<std::uint32_t> Scaling::counts(const Image<double>& image) const {
  Image<std::uint32_t> result(image.width(), image.height());
  std::ranges::transform(image.pixels(), result.pixels().begin(), [this](double value) {
    return static_cast<std::uint32_t>(
        std::lrint(std::clamp((value - offset) / step, 0.0, kFullScale)));
  });
  return result;
}

Fold Scaling::restore(Fold buckets, int width, int height) const {
  for (int y = 0; y < buckets.height(); ++y) {
    for (int x = 0; x < buckets.width(); ++x) {
      const double pixels =
          coverage(width, buckets.width(), x) * coverage(height, buckets.height(), y);
      buckets(x, y) = offset * pixels + step * buckets(x, y);
    }
  }
  return buckets;
}

model::Plane whole_plane(Image<std::uint32_t> counts, std::size_t folds) {
  model::Plane plane{std::vector<int>(folds), {}};
  std::iota(plane.folds.begin(), plane.folds.end(), 0);
  plane.exposures.push_back(std::move(counts));
  return plane;
}

FoldedImage fold_image(Image<std::uint32_t> counts, const Setup& setup, const Options& options) {
  Instrument instrument(setup, options);
  FoldedImage result;
  const int bits = bits_per_pass(counts, setup);
  // Conditioning is not linear, so its input cannot be split.
  if (!setup.conditioner) {
    const auto needed = static_cast<int>(std::bit_width(std::ranges::max(counts.pixels())));
    result.passes = std::max(1, (needed + bits - 1) / bits);
  }
  for (const int modulus : setup.moduli) result.folds.emplace_back(modulus, modulus);

  const auto add_pass = [&](Image<std::uint32_t> field, int lowest_bit) {
    const model::Plane plane = whole_plane(std::move(field), setup.moduli.size());
    const FrameResult frame = instrument.fold({&plane, 1});
    if (frame.overflow && frame.mismatches.empty()) {
      throw InputError("a sum does not fit ", setup.bits, " bits; use larger moduli");
    }
    std::ranges::copy(frame.mismatches, std::back_inserter(result.mismatches));
    for (std::size_t fold = 0; fold < result.folds.size(); ++fold) {
      const std::span sums = result.folds[fold].pixels();
      for (std::size_t i = 0; i < sums.size(); ++i) {
        sums[i] += std::ldexp(frame.buckets[fold].pixels()[i], lowest_bit);
      }
    }
  };
  if (result.passes == 1) {
    add_pass(std::move(counts), 0);
  } else {
    for (int pass = 0; pass < result.passes; ++pass) {
      add_pass(bit_field(counts, pass * bits, bits), pass * bits);
    }
  }
  instrument.finish();
  result.statistics = instrument.statistics();
  return result;
}

}  // namespace starfold::cosim
