#include "flux_map.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "starfold/core/crt.hpp"

namespace starfold::recovery::guided {
namespace {

/// The filter whose output is the flux of a star at `phase`.
Profile flux_filter(const Blur& blur, double phase) {
  Profile filter;
  blur.profile(phase, filter);
  float energy = 0;
  for (int i = 0; i < filter.taps; ++i) energy += square(filter.value[i]);
  for (int i = 0; i < filter.taps; ++i) filter.value[i] /= energy;
  return filter;
}

/// Filters each row at both phases. The result has one spare set of lanes at its end.
std::vector<float> filter_rows(const Torus& fold, const Profile& whole, const Profile& half) {
  const int width = fold.width();
  std::vector<float> filtered(2 * (width * fold.height() + kLanes));
  std::vector<float> turn(width + whole.taps + kLanes);
  for (int y = 0; y < fold.height(); ++y) {
    for (int at = 0, x = residue(whole.first, width); at < width + whole.taps; x = 0) {
      const int count = std::min(width - x, width + whole.taps - at);
      std::copy_n(fold.row(y) + x, count, &turn[at]);
      at += count;
    }
    for (int x = 0; x < width; x += kLanes) {
      Lanes a{}, b{};
      for (int i = 0; i < whole.taps; ++i) {
        a += whole.value[i] * load(&turn[x + i]);
        b += half.value[i] * load(&turn[x + i]);
      }
      float* out = &filtered[2 * (y * width + x)];
      store(out, Lanes{a[0], b[0], a[1], b[1]});
      store(out + kLanes, Lanes{a[2], b[2], a[3], b[3]});
    }
  }
  return filtered;
}

/// Combines each cell of the map with the cell of `other` that is (dx, dy) away on the torus.
template <class Combine>
void combine_moved(FluxMap& map, const std::vector<float>& other, int dx, int dy, Combine combine) {
  const int turn = residue(dx, map.width);
  const int seam = map.width - turn;
  for (int y = 0; y < map.height; ++y) {
    float* row = &map.flux[y * map.width];
    const float* from = &other[residue(y + dy, map.height) * map.width];
#pragma omp simd
    for (int x = 0; x < seam; ++x) row[x] = combine(row[x], from[x + turn]);
    for (int x = seam; x < map.width; ++x) row[x] = combine(row[x], from[x - seam]);
  }
}

}  // namespace

FluxMap::FluxMap(const Torus& fold, const Blur& blur, float noise)
    : width(2 * fold.width()), height(2 * fold.height()), flux(width * height + kLanes) {
  const Profile whole = flux_filter(blur, 0);
  const Profile half = flux_filter(blur, 0.5);
  const std::vector<float> rows = filter_rows(fold, whole, half);
  std::array<const float*, kMostTaps> sources{};
  for (int y = 0; y < fold.height(); ++y) {
    for (int i = 0, from = residue(y + whole.first, fold.height()); i < whole.taps; ++i) {
      sources[i] = &rows[from * width];
      from = from + 1 == fold.height() ? 0 : from + 1;
    }
    float* out = &flux[2 * y * width];
    // Backwards: the last lanes spill into the next row's start, which is then written over.
    for (int x = (width - 1) / kLanes * kLanes; x >= 0; x -= kLanes) {
      Lanes a{}, b{};
      for (int i = 0; i < whole.taps; ++i) {
        a += whole.value[i] * load(sources[i] + x);
        b += half.value[i] * load(sources[i] + x);
      }
      store(out + x, a);
      store(out + width + x, b);
    }
  }
  flux.resize(static_cast<std::size_t>(width) * height);
  if (blur.is_trailed()) sum_along_trail(blur);

  float gain = 0;  // of the filter, on white noise
  for (int i = 0; i < whole.taps; ++i) gain += square(whole.value[i]);
  measure({0, gain * noise});
}

void FluxMap::measure(Background guess) {
  // Cells half a pixel apart say nearly the same, so one in four is sample enough.
  std::vector<float> sample(flux.size() / 4);
  for (int y = 0; y < height / 2; ++y) {
    const float* row = &flux[2 * y * width];
    for (int x = 0; x < width / 2; ++x) sample[y * (width / 2) + x] = row[2 * x];
  }
  background = measure_background(sample, guess);
}

/// A trail is a row of round stars, so its filter is the sum of theirs, each at its nearest cell.
void FluxMap::sum_along_trail(const Blur& blur) {
  const Pixel trail = blur.trail();
  Stamp round, trailed;
  blur.stamp({0.25, 0.25}, round, 1, {});
  blur.stamp({0.25, 0.25}, trailed);
  const int spots = 2 + static_cast<int>(2 * length_of(trail));
  const float share = round.energy() / trailed.energy() / spots;
  const std::vector<float> of_round = std::exchange(flux, std::vector<float>(flux.size()));
  for (int i = 0; i < spots; ++i) {
    const double cells = 2 * ((i + 0.5) / spots - 0.5);
    combine_moved(*this, of_round, std::lround(cells * trail.x), std::lround(cells * trail.y),
                  [share](float sum, float more) { return sum + share * more; });
  }
}

void FluxMap::dilate(int cells) {
  const auto higher = [](float a, float b) { return a > b ? a : b; };
  for (const int across : {0, 1}) {
    const std::vector<float> before = flux;
    for (int by = -cells; by <= cells; ++by) {
      combine_moved(*this, before, across * by, (1 - across) * by, higher);
    }
  }
  measure({background.mean + background.sigma, background.sigma});
}

std::vector<Pixel> FluxMap::summits(float sigmas, std::size_t most) const {
  float threshold = background.mean + sigmas * background.sigma;
  std::vector<std::pair<float, int>> found;  // the best so far, in order
  found.reserve(most + 1);
  for (int y = 0; y < height; ++y) {
    const float* row = &flux[y * width];
    const float* above = &flux[(y == 0 ? height - 1 : y - 1) * width];
    const float* below = &flux[(y + 1 == height ? 0 : y + 1) * width];
    for (int x = 0; x < width; ++x) {
      // Most cells are dark or on a slope, and are passed over four at a time.
      for (; x + kLanes < width; x += kLanes) {
        const Lanes here = load(row + x);
        if (any((here > threshold) & (here > load(above + x)) & (here >= load(below + x)))) break;
      }
      const float here = row[x];
      if (here <= threshold) continue;
      const int left = x == 0 ? width - 1 : x - 1;
      const int right = x + 1 == width ? 0 : x + 1;
      // Of equal neighbours, only the first counts.
      const float earlier = std::max({above[left], above[x], above[right], row[left]});
      const float later = std::max({row[right], below[left], below[x], below[right]});
      if (here <= earlier || here < later) continue;
      const std::pair summit{here, y * width + x};
      found.insert(std::ranges::upper_bound(found, summit, std::greater()), summit);
      if (found.size() > most) found.pop_back();
      if (found.size() == most) threshold = found.back().first;
    }
  }
  std::vector<Pixel> places;
  places.reserve(found.size());
  for (const auto& [value, cell] : found) {
    const int y = cell / width;
    places.push_back({0.5 * (cell - y * width), 0.5 * y});
  }
  return places;
}

}  // namespace starfold::recovery::guided
