#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "starfold/core/camera.hpp"
#include "starfold/core/star_index.hpp"

namespace starfold::recovery::guided {

/// The brightest few stars of every field of view, each with its neighbours, and all pairs of
/// neighbours by their separation.
class PairTable {
 public:
  struct Guide {
    float x, y, z;
    float flux;  ///< As a share of a magnitude-0 star's.

    Vec3 direction() const { return {x, y, z}; }
  };

  /// Four bytes, so that a search reads few cache lines and rejects most pairs without a lookup.
  struct Pair {
    std::uint32_t brighter : 18;  ///< A guide.
    std::uint32_t fainter : 7;    ///< A place among that guide's neighbours.
    std::uint32_t fade : 7;       ///< Their difference in steps of kMagPerFade.
  };
  static constexpr float kMagPerFade = 0.05F;
  static constexpr int kMostFade = 127;

  PairTable(const StarIndex& sky, const Camera& camera);

  const Guide& guide(std::uint32_t index) const { return guides_[index]; }
  /// Brightest first.
  std::span<const std::uint32_t> neighbours(std::uint32_t index) const {
    return {neighbours_.data() + first_neighbour_[index],
            neighbours_.data() + first_neighbour_[index + 1]};
  }
  /// The pairs whose chord is in this range, and a few just outside it.
  std::span<const Pair> pairs(double shortest, double longest) const;

  struct Batch {
    std::array<Pair, 16> pairs;
    std::size_t size = 0;
  };
  /// Takes the next few pairs whose fade is in this range off the front of `left`, and has their
  /// stars fetched into the cache together. One by one, waiting for them is most of a search.
  Batch take(std::span<const Pair>& left, int least_fade, int most_fade) const;

 private:
  std::vector<Guide> guides_;  // brightest first
  std::vector<std::uint32_t> first_neighbour_;
  std::vector<std::uint32_t> neighbours_;
  double bins_per_chord_;
  std::vector<std::uint32_t> first_pair_of_bin_;
  std::vector<Pair> pairs_;
};

}  // namespace starfold::recovery::guided
