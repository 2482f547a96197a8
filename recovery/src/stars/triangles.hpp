#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "starfold/core/camera.hpp"
#include "starfold/core/star_index.hpp"

namespace starfold::recovery {

/// How far apart stars are looked for: the frame's diagonal, or less if it is a thin strip, whose
/// diagonal would take in far more stars than it ever shows.
double reach_rad(const Camera& camera);

/// How far a seen triangle's sides may be from the catalogue's.
struct TriangleTolerance {
  double side_rad = 0;  ///< Each side, from the centroids' errors.
  double shape = 0;     ///< Each side, as a share of the longest.
  double scale = 0;     ///< All sides together, as a share.
};

/// Triangles of guide stars, found by size and shape. The guide stars are the brightest of their
/// neighbourhoods, so they spread evenly over the sky. Each makes a triangle with every two of its
/// nearest brighter neighbours, which covers the brightest stars of any frame.
class TriangleTable {
 public:
  using Triangle = std::array<IndexedStar, 3>;

  TriangleTable(const Camera& camera, const StarIndex& sky);

  /// The triangles of either hand that are like the three unit vectors, corner for corner.
  std::vector<Triangle> like(const std::array<Vec3, 3>& seen,
                             const TriangleTolerance& tolerance) const;

 private:
  static constexpr int kNeighbours = 8;

  void find_neighbours(const Camera& camera, const StarIndex& guides);
  template <class Visit>
  void for_each_entry(const Visit& visit) const;
  void sort_triangles();
  Triangle triangle_of(std::uint32_t entry) const;

  double longest_side_;  // as a chord
  std::vector<IndexedStar> guides_;
  std::vector<std::array<std::uint32_t, kNeighbours>> neighbours_;
  std::vector<std::uint8_t> neighbour_counts_;
  // An entry packs a guide star and two places among its neighbours. They are in order of bin.
  std::vector<std::uint32_t> entries_;
  std::vector<std::uint32_t> first_entry_of_bin_;
};

}  // namespace starfold::recovery
