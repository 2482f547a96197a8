#include "starfold/recovery/internal/clutter.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

namespace starfold::recovery {
namespace {

// Clutter is sought among this many of the brightest. Fainter clutter does no harm.
constexpr std::size_t kLeadingStars = 40;
// A trail's flashes are about equally bright. Fainter stars would only add chance members.
constexpr double kLeastFluxShare = 0.25;
// Wide enough for a fault of three columns, and for a trail that the lens bends a little.
constexpr double kHalfWidthPx = 1.5;
// For one line. With 780 of them, one frame in 100,000 loses real stars.
constexpr double kChance = 1e-8;
// Bounds the time, which grows with the stars for every line.
constexpr std::ptrdiff_t kMostRivals = 1000;
// A crowd is sought in discs that cover these shares of the frame.
constexpr std::array kCrowdShares{1.0 / 16, 1.0 / 4};
// For one disc. A false alarm costs only a second search.
constexpr double kCrowdChance = 1e-4;
// A crowd thins out at its edge, so it is cleared this far around each member, in frame sides.
constexpr double kCrowdFringe = 0.06;

/// The logarithm of the chance of `count` events where `mean` are expected; 0 if that is no excess.
double log_chance(int count, double mean) {
  if (count <= mean) return 0;
  double log = -mean;
  for (int k = 1; k <= count; ++k) log += std::log(mean / k);
  return log;
}

/// Removes the trail through these two stars, if there is one.
bool remove_trail(std::vector<DetectedStar>& stars, const DetectedStar& brighter,
                  const DetectedStar& fainter, double band_share) {
  const double dx = fainter.x - brighter.x;
  const double dy = fainter.y - brighter.y;
  const double limit = kHalfWidthPx * std::hypot(dx, dy);
  const auto is_on_line = [dx, dy, limit, x = brighter.x, y = brighter.y](const auto& star) {
    return std::abs((star.x - x) * dy - (star.y - y) * dx) < limit;
  };
  const auto faint = std::ranges::partition_point(
      stars, [&](const DetectedStar& star) { return star.flux >= kLeastFluxShare * fainter.flux; });
  const std::ptrdiff_t rivals = std::min(faint - stars.begin(), kMostRivals);
  const auto members = std::count_if(stars.begin(), stars.begin() + rivals, is_on_line);
  const double expected = band_share * static_cast<double>(rivals);
  if (log_chance(static_cast<int>(members) - 2, expected) > std::log(kChance)) return false;
  std::erase_if(stars, is_on_line);
  return true;
}

bool is_within(const DetectedStar& a, const DetectedStar& b, double distance_px) {
  return (a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y) < distance_px * distance_px;
}

/// The stars of the disc that chance explains least; none if it explains them all.
std::vector<DetectedStar> worst_crowd(std::span<const DetectedStar> stars, double area_px2) {
  std::vector<DetectedStar> crowd;
  double least = std::log(kCrowdChance);
  for (const double share : kCrowdShares) {
    const double radius_px = std::sqrt(share * area_px2 / kPi);
    for (const DetectedStar& centre : stars) {
      const auto is_member = [&](const auto& star) { return is_within(star, centre, radius_px); };
      const auto others = static_cast<int>(std::ranges::count_if(stars, is_member)) - 1;
      const double log = log_chance(others, share * static_cast<double>(stars.size()));
      if (log >= least) continue;
      least = log;
      crowd.clear();
      std::ranges::copy_if(stars, std::back_inserter(crowd), is_member);
    }
  }
  return crowd;
}

}  // namespace

std::vector<DetectedStar> without_crowds(std::vector<DetectedStar> stars, int width, int height) {
  const double area_px2 = static_cast<double>(width) * height;
  const double fringe_px = kCrowdFringe * std::sqrt(area_px2);
  const auto crowd_among = [&](std::size_t count) {
    return worst_crowd(std::span(stars).first(std::min(stars.size(), count)), area_px2);
  };
  while (true) {
    // A small crowd of the very brightest is diluted in the longer list.
    std::vector<DetectedStar> crowd = crowd_among(kLeadingStars);
    if (crowd.empty()) crowd = crowd_among(kLeadingStars / 2);
    if (crowd.empty()) return stars;
    std::erase_if(stars, [&](const DetectedStar& star) {
      return std::ranges::any_of(crowd,
                                 [&](const auto& it) { return is_within(star, it, fringe_px); });
    });
  }
}

void remove_trails(std::vector<DetectedStar>& stars, int width, int height) {
  const double band_share = 2 * kHalfWidthPx * std::hypot(width, height) / width / height;
  for (std::size_t j = 1; j < std::min(stars.size(), kLeadingStars); ++j) {
    for (std::size_t i = 0; i < j; ++i) {
      // The ranks have changed, so start again.
      if (remove_trail(stars, stars[i], stars[j], band_share)) j = 0;
    }
  }
}

}  // namespace starfold::recovery
