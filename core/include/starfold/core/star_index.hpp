#pragma once

#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "starfold/core/catalog.hpp"
#include "starfold/core/vec3.hpp"

namespace starfold {

/// A catalogue star as a unit vector, in single precision: good to 0.02 arcsec.
struct IndexedStar {
  float x = 0;
  float y = 0;
  float z = 0;
  float mag = 0;
  std::uint32_t id = 0;  ///< Its place in the catalogue.

  Vec3 direction() const { return {x, y, z}; }
};

/// Finds the stars near a direction. Queries are fastest when their radius is one or two cells.
class StarIndex {
 public:
  explicit StarIndex(std::span<const Star> catalog, double cell_deg = 2);
  /// Indexes stars that are vectors already, and keeps their `id`.
  StarIndex(std::span<const IndexedStar> stars, double cell_deg);

  /// The stars within `radius_rad` of the unit vector `centre` and no fainter than `mag_limit`,
  /// in no particular order.
  std::vector<IndexedStar> cone(Vec3 centre, double radius_rad,
                                float mag_limit = std::numeric_limits<float>::max()) const;

  /// Every star, cell by cell, so that neighbours on the sky are mostly neighbours here.
  std::span<const IndexedStar> stars() const { return stars_; }

  /// The number of cells, which have about equal areas.
  std::size_t cells() const { return first_cell_of_band_.back(); }
  /// Up to `count` stars from each cell: bright stars, spread evenly over the sky.
  std::vector<IndexedStar> brightest_of_each_cell(std::size_t count) const;

 private:
  void lay_out_cells(double cell_deg);
  int band_of(double dec_rad) const;
  std::uint32_t cell_of(double ra_rad, double dec_rad) const;
  template <class StarAt>
  void fill(const std::vector<std::uint32_t>& cells, const StarAt& star_at);

  // Bands of declination, each cut into cells of right ascension, each brightest first.
  std::vector<std::uint32_t> first_cell_of_band_;
  std::vector<std::uint32_t> first_star_of_cell_;
  std::vector<IndexedStar> stars_;
};

}  // namespace starfold
