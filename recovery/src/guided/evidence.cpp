#include "evidence.hpp"

#include <cmath>
#include <numbers>

namespace starfold::recovery::guided {
namespace {

// The map's value in sigmas is shifted and scaled so that -4 to +8 sigma have fine, even steps.
constexpr float kLevelOfZero = 2;
constexpr float kLevelsPerSigma = 0.25F;

// A star that is present shows a little less than its flux, since it is not quite where it was
// looked for; and the catalogue and the zero point predict that flux only so well.
constexpr double kSeenShare = 0.9;
constexpr double kSeenScatter = 0.22;
// The same for a camera whose colours scatter its fluxes by more than that alone.
constexpr double kColouredScatter = 0.32;
// Some stars lie on a brighter one and show any amount more; some are missing.
constexpr double kBlendedShare = 0.1;
constexpr double kBlendSigmas = 4;
constexpr double kMissingShare = 0.03;

/// The chance that a star of `flux` sigmas shows less than `value` sigmas in the map.
double shows_less_than(double value, double flux, double scatter) {
  const double sigma = std::hypot(1, scatter * flux);
  const double excess = value - kSeenShare * flux;
  const double alone = std::erfc(-excess / sigma / std::numbers::sqrt2) / 2;
  // Star counts go as 1 / flux, which gives the blends their tail.
  const double blended = excess > 0 ? excess / (excess + kBlendSigmas + sigma) : 0;
  return (1 - kBlendedShare) * alone + kBlendedShare * blended;
}

Evidence::Table tabulate(double scatter) {
  using Fluxes = Evidence::Fluxes;
  using Levels = Evidence::Levels;
  Evidence::Table logs{};
  for (int row = 0; row < Fluxes::kSteps; ++row) {
    const double flux = (Fluxes::lower_edge(row) + Fluxes::lower_edge(row + 1)) / 2 - 1;
    double below = 0;
    for (int level = 0; level < Levels::kSteps; ++level) {
      const double edge = (Levels::lower_edge(level + 1) - kLevelOfZero) / kLevelsPerSigma;
      const double up_to = level + 1 < Levels::kSteps ? shows_less_than(edge, flux, scatter) : 1;
      const double chance = (1 - kMissingShare) * (up_to - below);
      logs[row][level] = static_cast<float>(std::log(std::max(chance, 1e-30)));
      below = up_to;
    }
  }
  return logs;
}

const Evidence::Table& likelihoods(double flux_scatter) {
  static const std::array tables{tabulate(kSeenScatter), tabulate(kColouredScatter)};
  return tables[flux_scatter > kSeenScatter ? 1 : 0];
}

}  // namespace

void prepare_evidence() { likelihoods(0); }

Evidence::Evidence(const FluxMap& map, double flux_scatter)
    : columns_(map.width),
      rows_(map.height),
      inverse_noise_(1 / map.background.sigma),
      levels_(map.flux.size()),
      likelihoods_(&likelihoods(flux_scatter)) {
  const float gain = kLevelsPerSigma * inverse_noise_;
  const float offset = kLevelOfZero - gain * map.background.mean;
  const std::size_t cells = levels_.size();
  const float* flux = map.flux.data();
  std::uint8_t* levels = levels_.data();
#pragma omp simd
  for (std::size_t i = 0; i < cells; ++i) {
    levels[i] = static_cast<std::uint8_t>(Levels::step(offset + gain * flux[i]));
  }
  // Neighbouring cells often share a level; counting them apart avoids waiting on one counter.
  // The number of cells is always a multiple of four.
  std::array<std::array<int, Levels::kSteps>, 4> counts{};
  for (std::size_t i = 0; i < cells; i += 4) {
    for (int part = 0; part < 4; ++part) ++counts[part][levels[i + part]];
  }
  for (int level = 0; level < Levels::kSteps; ++level) {
    const int count = counts[0][level] + counts[1][level] + counts[2][level] + counts[3][level];
    if (count > 0) log_share_[level] = std::log(static_cast<float>(count) / cells);
  }
}

}  // namespace starfold::recovery::guided
