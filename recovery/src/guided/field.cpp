#include "field.hpp"

#include <algorithm>
#include <cmath>

namespace starfold::recovery::guided {

std::vector<FieldStar> stars_in_view(const StarIndex& sky, const Camera& camera,
                                     const Rotation& attitude, double margin_px,
                                     const Aberration& aberration) {
  const double radius_rad =
      camera.half_diagonal_rad() + 1.5 * margin_px / camera.focal_px + aberration.size_rad();
  const std::vector<IndexedStar> near = sky.cone(attitude.z, radius_rad);
  // The catalogue is brightest first, so ids sort by brightness; whole numbers sort fastest.
  std::vector<std::uint64_t> order;
  order.reserve(near.size());
  for (std::size_t i = 0; i < near.size(); ++i) {
    const Vec3 seen = attitude * aberration.apparent(near[i].direction());
    if (seen.z > 0 && camera.contains(camera.project(seen), margin_px)) {
      order.push_back(std::uint64_t{near[i].id} << 32 | i);
    }
  }
  std::ranges::sort(order);

  constexpr float kOctavesPerMag = -1.328771F;  // log2 of 10^-0.4
  std::vector<FieldStar> stars;
  stars.reserve(order.size());
  for (const std::uint64_t key : order) {
    const IndexedStar& star = near[static_cast<std::uint32_t>(key)];
    stars.push_back(
        {aberration.apparent(star.direction()), std::exp2(kOctavesPerMag * star.mag), star.id});
  }
  return stars;
}

}  // namespace starfold::recovery::guided
