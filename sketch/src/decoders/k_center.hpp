#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

namespace starfold::sketching {

using Feature = std::array<double, 3>;

/// The l-infinity distance.
double distance(const Feature& a, const Feature& b);

struct Cluster {
  std::size_t center = 0;
  std::vector<std::size_t> members;  ///< Nearest to the center first.
};

/// k-center with outliers, by the greedy rule of Charikar, Khuller, Mount and Narasimhan (2001).
/// If `count` balls of `radius` can cover all but some outliers, then the clusters returned, of
/// three times that radius, leave out no more points than that.
std::vector<Cluster> k_center(std::span<const Feature> points, std::size_t count, double radius);

}  // namespace starfold::sketching
