#include "torus.hpp"

#include <algorithm>

namespace starfold::recovery::guided {
namespace {

constexpr int kRepeated = kLanes - 1;

}  // namespace

Torus::Torus(int width, int height, std::span<const float> buckets)
    : width_(width),
      height_(height),
      stride_(kLanes + width + 2 * kRepeated),
      cells_(static_cast<std::size_t>(stride_) * height) {
  for (int y = 0; y < height; ++y) {
    float* cells = &cells_[y * stride_ + kLanes];
    std::copy_n(&buckets[y * width], width, cells);
    for (int x = 0; x < kRepeated; ++x) cells[width + x] = cells[x];
  }
}

void Torus::copy_to(std::vector<float>& buckets) const {
  buckets.resize(static_cast<std::size_t>(width()) * height());
  for (int y = 0; y < height(); ++y) std::copy_n(row(y), width(), &buckets[y * width()]);
}

template <class LightOfRow>
void Torus::add_lanes(const Stamp& stamp, int tap, const LightOfRow& light_of_row) {
  const int columns = width();
  const int rows = height();
  const int stride = stride_;
  const int taps = stamp.y.taps;
  const int first_row = height_.residue(stamp.y.first);
  // Near a seam the same lanes are written again, one turn away, to keep the repeats true.
  int x = width_.residue(stamp.x.first + tap);
  while (x - columns > -kLanes) x -= columns;
  for (; x < columns + kRepeated; x += columns) {
    float* column = &cells_[kLanes + x];
    for (int i = 0, y = first_row; i < taps; ++i, y = y + 1 == rows ? 0 : y + 1) {
      float* cells = column + y * stride;
      store(cells, load(cells) + light_of_row(i));
    }
  }
}

void Torus::add(const Stamp& stamp, float flux) {
  for (int tap = 0; tap < stamp.x.taps; tap += kLanes) {
    if (stamp.trail.empty()) {
      const Lanes light = flux * load(&stamp.x.value[tap]);
      add_lanes(stamp, tap, [&](int row) { return stamp.y.value[row] * light; });
    } else {
      const TrailCells* cells = &stamp.trail[tap / kLanes];
      add_lanes(stamp, tap, [&](int row) { return flux * cells[row * stamp.groups()].value; });
    }
  }
}

Pulls Torus::trail_pulls(const Stamp& stamp, const Torus& weights) const {
  Lanes flux_g{}, flux_c{}, place_xy{}, trail_xy{};
  decltype(TrailCells::slopes) g{}, c{};
  const TrailCells* cells = stamp.trail.data();
  for (int i = 0; i < stamp.y.taps; ++i) {
    const int y = height_.residue(stamp.y.first + i);
    for (int tap = 0; tap < stamp.x.taps; tap += kLanes, ++cells) {
      const int x = width_.residue(stamp.x.first + tap);
      const Lanes weight = load(weights.row(y) + x);
      const Lanes weighted = weight * load(row(y) + x);
      flux_g += cells->value * weighted;
      flux_c += square(cells->value) * weight;
      for (std::size_t k = 0; k < g.size(); ++k) {
        g[k] += cells->slopes[k] * weighted;
        c[k] += square(cells->slopes[k]) * weight;
      }
      place_xy += cells->slopes[0] * cells->slopes[1] * weight;
      trail_xy += cells->slopes[3] * cells->slopes[4] * weight;
    }
  }
  return {{total(flux_g), total(flux_c)},
          {total(g[0]), total(g[1]), total(c[0]), total(place_xy), total(c[1])},
          {total(g[2]), total(c[2])},
          {total(g[3]), total(g[4]), total(c[3]), total(trail_xy), total(c[4])}};
}

Pulls Torus::pulls(const Stamp& stamp, const Torus& weights) const {
  if (!stamp.trail.empty()) return trail_pulls(stamp, weights);
  const int first_row = height_.residue(stamp.y.first);
  Lanes flux_g{}, x_g{}, y_g{}, spread_g{}, stretch_g{}, shear_g{};
  Lanes flux_c{}, x_c{}, y_c{}, spread_c{}, shear_c{};
  for (int tap = 0; tap < stamp.x.taps; tap += kLanes) {
    const int x = width_.residue(stamp.x.first + tap);
    // Down the columns first, against each of the three profiles in y.
    Lanes value_g{}, slope_g{}, widen_g{};
    Lanes value_c{}, slope_c{}, widen_c{};
    for (int i = 0, y = first_row; i < stamp.y.taps; ++i, y = y + 1 == height() ? 0 : y + 1) {
      const Lanes weight = load(weights.row(y) + x);
      const Lanes weighted = weight * load(row(y) + x);
      const Lanes value = stamp.y.value[i] - Lanes{};
      const Lanes slope = stamp.y.slope[i] - Lanes{};
      const Lanes spread = stamp.y.spread[i] - Lanes{};
      value_g += value * weighted;
      slope_g += slope * weighted;
      widen_g += spread * weighted;
      value_c += square(value) * weight;
      slope_c += square(slope) * weight;
      widen_c += square(spread) * weight;
    }
    const Lanes value = load(&stamp.x.value[tap]);
    const Lanes slope = load(&stamp.x.slope[tap]);
    const Lanes spread = load(&stamp.x.spread[tap]);
    flux_g += value * value_g;
    x_g += slope * value_g;
    y_g += value * slope_g;
    spread_g += spread * value_g + value * widen_g;
    stretch_g += spread * value_g - value * widen_g;
    shear_g += slope * slope_g;
    shear_c += square(slope) * slope_c;
    flux_c += square(value) * value_c;
    x_c += square(slope) * value_c;
    y_c += square(value) * slope_c;
    spread_c += square(spread) * value_c + square(value) * widen_c;
  }
  return {{total(flux_g), total(flux_c)},
          {total(x_g), total(y_g), total(x_c), 0, total(y_c)},
          {total(spread_g), total(spread_c)},
          {total(stretch_g), total(shear_g), total(spread_c), 0, total(shear_c)}};
}

}  // namespace starfold::recovery::guided
