#include "decoders/k_center.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <queue>
#include <utility>

namespace starfold::sketching {
namespace {

// The points that no cluster has taken, in boxes, so that a search looks at 27 boxes and no more.
class FreePoints {
 public:
  FreePoints(std::span<const Feature> points, double box_side)
      : points_(points), box_side_(box_side) {
    for (std::size_t i = 0; i < points.size(); ++i) boxes_[box_of(i)].push_back(i);
  }

  // `radius` is at most the side of a box.
  std::vector<std::size_t> near(std::size_t center, double radius) const {
    const Feature middle = box_of(center);
    std::vector<std::size_t> found;
    for (const double across : {middle[0] - 1, middle[0], middle[0] + 1}) {
      for (const double down : {middle[1] - 1, middle[1], middle[1] + 1}) {
        const Feature last{across, down, middle[2] + 1};
        for (auto box = boxes_.lower_bound({across, down, middle[2] - 1});
             box != boxes_.end() && box->first <= last; ++box) {
          for (const std::size_t i : box->second) {
            if (distance(points_[i], points_[center]) <= radius) found.push_back(i);
          }
        }
      }
    }
    return found;
  }

  void take(std::size_t point) { std::erase(boxes_.at(box_of(point)), point); }

 private:
  Feature box_of(std::size_t point) const {
    Feature box = points_[point];
    for (double& coordinate : box) coordinate = std::floor(coordinate / box_side_);
    return box;
  }

  std::span<const Feature> points_;
  double box_side_;
  std::map<Feature, std::vector<std::size_t>> boxes_;
};

}  // namespace

double distance(const Feature& a, const Feature& b) {
  return std::max({std::abs(a[0] - b[0]), std::abs(a[1] - b[1]), std::abs(a[2] - b[2])});
}

std::vector<Cluster> k_center(std::span<const Feature> points, std::size_t count, double radius) {
  FreePoints free(points, 3 * radius);
  // A ball only ever loses points, so a count that still holds when it reaches the top is the best.
  std::priority_queue<std::pair<std::size_t, std::size_t>> balls;
  for (std::size_t i = 0; i < points.size(); ++i) balls.emplace(free.near(i, radius).size(), i);

  std::vector<Cluster> clusters;
  while (clusters.size() < count && !balls.empty()) {
    const std::size_t counted = balls.top().first;
    const std::size_t center = balls.top().second;
    balls.pop();
    const std::size_t covered = free.near(center, radius).size();
    if (covered < counted) {
      if (covered > 0) balls.emplace(covered, center);
      continue;
    }
    std::vector<std::size_t> members = free.near(center, 3 * radius);
    for (const std::size_t member : members) free.take(member);
    std::ranges::stable_sort(members, {},
                             [&](std::size_t i) { return distance(points[i], points[center]); });
    clusters.push_back({center, std::move(members)});
  }
  return clusters;
}

}  // namespace starfold::sketching
