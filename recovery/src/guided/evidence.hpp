#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <vector>

#include "flux_map.hpp"

namespace starfold::recovery::guided {

/// Steps that grow with the value, each a near-constant share of it: the exponent
/// and the leading bits of a float.
template <int MantissaBits, int Octaves>
struct LogScale {
  static constexpr int kSteps = Octaves << MantissaBits;
  static constexpr int kShift = 23 - MantissaBits;
  static constexpr std::int32_t kOne = std::bit_cast<std::int32_t>(1.0F);
  static constexpr float kTop = std::bit_cast<float>(kOne + (kSteps << kShift) - 1);

  /// The step of a value; those outside 1 to 2^Octaves go to the end steps.
  static int step(float value) {
    const float raised = value > 1 ? value : 1;
    return (std::bit_cast<std::int32_t>(raised < kTop ? raised : kTop) - kOne) >> kShift;
  }
  static float lower_edge(int step) { return std::bit_cast<float>(kOne + (step << kShift)); }
};

/// How much one fold says for or against a star being at a given place.
///
/// The answer is a log-likelihood ratio: the chance of the flux map's level there if the star is
/// present, over the share of this very map that is at that level. At a random place the ratio's
/// mean is therefore about 1, whatever the noise and clutter are like, and that is what makes
/// the false-match probability a bound.
class Evidence {
 public:
  /// `flux_scatter` is as in Camera.
  Evidence(const FluxMap& map, double flux_scatter);

  /// The map at (x, y) of the unfolded frame, on a scale that is logarithmic for bright stars.
  int level_at(Pixel place) const {
    return levels_[rows_.residue(round_to_int(2 * place.y)) * columns_.value() +
                   columns_.residue(round_to_int(2 * place.x))];
  }

  /// In nats, for a star of about `flux` there.
  float for_star(Pixel place, float flux) const {
    const int level = level_at(place);
    const float present = (*likelihoods_)[Fluxes::step(1 + flux * inverse_noise_)][level];
    return std::max(present - log_share_[level], kMissingStar);
  }

  using Levels = LogScale<4, 8>;   // of 2 + the map's value / (4 noise)
  using Fluxes = LogScale<3, 10>;  // of 1 + flux / noise
  using Table = std::array<std::array<float, Levels::kSteps>, Fluxes::kSteps>;

 private:
  /// No star counts against an attitude by more: one in 33 may be hidden, variable or misplaced.
  static constexpr float kMissingStar = -3.5F;

  Modulus columns_;
  Modulus rows_;
  float inverse_noise_;
  std::vector<std::uint8_t> levels_;
  std::array<float, Levels::kSteps> log_share_{};
  const Table* likelihoods_;
};

/// Builds the table that all Evidence shares, so that the first frame does not have to.
void prepare_evidence();

}  // namespace starfold::recovery::guided
