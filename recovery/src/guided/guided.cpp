#include "starfold/recovery/guided.hpp"

#include <algorithm>
#include <cmath>

#include "pair_search.hpp"
#include "solver_input.hpp"
#include "starfold/core/error.hpp"
#include "tracking.hpp"
#include "unwrap.hpp"

namespace starfold::recovery {
namespace {

using guided::Candidate;
using guided::Judge;
using guided::Observation;

// A wide field needs only the top of the catalogue: this many stars to an average field.
constexpr double kStarsPerField = 160;
// The first look tries this many pairs of candidates; the second, all that the effort allows.
constexpr std::size_t kFirstPairs = 6;
constexpr std::size_t kAllPairs = 2000;
// Candidates likelier than this are listed as stars, identified or not.
constexpr float kListedProbability = 0.6F;
constexpr double kSameStarPx = 1.5;
constexpr double kWidestFieldDeg = 90;

const GuidedSettings& checked(const GuidedSettings& settings) {
  const auto require = [](bool holds, std::string_view rule) {
    if (!holds) throw InputError("the guided solver's ", rule);
  };
  require(settings.max_false_match_probability > 0 && settings.max_false_match_probability <= 1,
          "false-match probability must be above 0 and at most 1");
  require(settings.max_hypotheses > 0 && settings.max_fits > 0,
          "limits on effort must be positive");
  require(settings.flux_scatter > 0 && settings.flux_scatter <= 2,
          "flux scatter must be above 0 and at most 2");
  require(settings.electrons_per_count > 0, "gain must be positive");
  return settings;
}

StarIndex index_for(const Camera& camera, const Catalog& catalog) {
  if (camera.fov_deg() > kWidestFieldDeg) {
    throw InputError("a field of view of ", camera.fov_deg(), " deg is past the limit of ",
                     kWidestFieldDeg, " for a pinhole camera");
  }
  if (!std::ranges::is_sorted(catalog, {}, &Star::mag)) {
    throw InputError("the catalogue must be sorted by magnitude, brightest first");
  }
  const double share = camera.sky_share();
  const double count = std::min<double>(catalog.size(), kStarsPerField / share);
  return StarIndex(std::span(catalog).first(static_cast<std::size_t>(count)),
                   std::sqrt(4 * kPi * share) / kRadPerDeg);
}

/// Adds the likely candidates that are not among the stars yet: false stars, or all of them.
void list_candidates(std::span<const Candidate> candidates, double scale,
                     std::vector<DetectedStar>& stars) {
  for (const Candidate& each : candidates) {
    const auto is_same = [&](const DetectedStar& star) {
      return std::max(std::abs(star.x - each.place.x), std::abs(star.y - each.place.y)) <
             kSameStarPx;
    };
    if (each.probability > kListedProbability && std::ranges::none_of(stars, is_same)) {
      stars.push_back({each.place.x, each.place.y, each.flux / scale, std::nullopt});
    }
  }
  std::ranges::sort(stars, std::greater(), &DetectedStar::flux);
}

Solution unsolved(std::string reason) {
  Solution solution;
  solution.reason = std::move(reason);
  return solution;
}

}  // namespace

struct GuidedSolver::Tables {
  Tables(const Camera& camera, const Catalog& catalog, const GuidedSettings& settings)
      : camera(camera),
        settings(checked(settings)),
        sky(index_for(camera, catalog)),
        pairs(sky, camera) {
    guided::prepare_evidence();
  }

  Solution search(Observation& observation, Judge& judge) const {
    std::vector<Candidate> candidates = find_candidates(observation, camera);
    const auto look = [&](std::size_t most_pairs) {
      return search_sky(candidates, most_pairs, observation, camera, pairs, settings.flux_scatter,
                        judge);
    };
    if (std::optional<Solution> solution = look(kFirstPairs)) return *std::move(solution);
    observation.look_deeper();
    candidates = find_candidates(observation, camera);
    if (std::optional<Solution> solution = look(kAllPairs)) return *std::move(solution);

    Solution solution = unsolved(
        candidates.size() < 2 ? "fewer than two stars stand out in the folds" : judge.reason());
    list_candidates(candidates, observation.scale(), solution.stars);
    solution.false_match_probability = judge.least_probability();
    return solution;
  }

  Camera camera;
  GuidedSettings settings;
  StarIndex sky;
  guided::PairTable pairs;
};

GuidedSolver::GuidedSolver(const Camera& camera, const Catalog& catalog,
                           const GuidedSettings& settings)
    : tables_(std::make_unique<Tables>(camera, catalog, settings)) {}

GuidedSolver::~GuidedSolver() = default;

Solution GuidedSolver::solve(const FoldSet& folds, const std::optional<Prior>& prior) const {
  if (folds.wrap_bits) return solve(unwrap(folds), prior);
  const Tables& tables = *tables_;
  check_input(folds, tables.camera, prior);
  if (!prior) check_decodable(folds);

  Observation observation(folds);
  Judge judge(observation, tables.camera, tables.sky, tables.settings);
  if (prior) {
    const guided::Tracker tracker(folds, *prior, tables.camera, tables.sky);
    if (!tracker.obstacle()) {
      if (std::optional<Solution> solution = tracker.track(observation, judge)) {
        return *std::move(solution);
      }
    }
    if (!is_decodable(folds)) {
      return unsolved(tracker.obstacle().value_or(
          "no attitude within the prior's uncertainty fits, and these folds do not cover the "
          "frame, so the sky cannot be searched"));
    }
  }
  return tables.search(observation, judge);
}

}  // namespace starfold::recovery
