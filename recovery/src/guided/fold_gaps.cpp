#include "fold_gaps.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "lanes.hpp"

namespace starfold::recovery::guided {
namespace {

constexpr std::array kScattersPx{0.0, 0.02, 0.04, 0.08, 0.16, 0.3, 0.55};
// Any scatter must be this many nats likelier than none.
constexpr double kScatterNats = 1.5;
// A frame has few bright stars to tell the scatter by, and too little is the worse mistake.
constexpr double kCaution = 1.25;
// Gaps follow Student's t, as a faint star on one fold's peak is seldom on the other's.
constexpr double kDegreesOfFreedom = 6;

struct Gap {
  Pixel size;
  Pixel variance;
};

Gap gap_between(const FoldView& a, const FoldView& b, double variance) {
  const double further = a.spot.variance + b.spot.variance + 2 * variance;
  return {{b.place.step().x - a.place.step().x, b.place.step().y - a.place.step().y},
          {a.place.variance().x + b.place.variance().x + further,
           a.place.variance().y + b.place.variance().y + further}};
}

}  // namespace

double fold_scatter_px(std::span<const FoldView> views, std::size_t folds) {
  std::array<double, kScattersPx.size()> cost{};
  cost[0] = -kScatterNats;
  for (std::size_t i = 0; i < views.size(); ++i) {
    const FoldView& first = views[i - i % folds];
    if (i % folds == 0 || !first.place.is_sound() || !views[i].place.is_sound()) continue;
    const auto [size, variance] = gap_between(first, views[i], 0);
    for (std::size_t level = 0; level < cost.size(); ++level) {
      const double x = variance.x + 2 * square(kScattersPx[level]);
      const double y = variance.y + 2 * square(kScattersPx[level]);
      const double tail = 1 + (square(size.x) / x + square(size.y) / y) / kDegreesOfFreedom;
      static_assert(kDegreesOfFreedom + 2 == 8);
      cost[level] += std::log(x * y * square(square(square(tail)))) / 2;
    }
  }
  return kCaution * kScattersPx[std::ranges::min_element(cost) - cost.begin()];
}

void add_to_gaps(std::span<const FoldView> star, double variance, std::vector<FoldGap>& gaps) {
  for (std::size_t fold = 1; fold < star.size(); ++fold) {
    if (!star[0].place.is_sound() || !star[fold].place.is_sound()) continue;
    const Gap gap = gap_between(star[0], star[fold], variance);
    const auto pull = [](double size, double of_size) {
      return Pull{static_cast<float>(size / of_size), static_cast<float>(1 / of_size)};
    };
    gaps[fold - 1].x += pull(gap.size.x, gap.variance.x);
    gaps[fold - 1].y += pull(gap.size.y, gap.variance.y);
  }
}

}  // namespace starfold::recovery::guided
