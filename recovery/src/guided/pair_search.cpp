#include "pair_search.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace starfold::recovery::guided {
namespace {

constexpr std::size_t kMostCandidates = 64;
// A candidate fainter than this many others is as likely as not to be no guide star.
constexpr float kGuideRank = 7;
// Close pairs fix the roll poorly. Those under the first share of the diagonal are skipped, and
// those under the second are tried later.
constexpr double kShortestOfDiagonal = 0.02;
constexpr double kAmpleOfDiagonal = 0.15;

// Tight, since a frame has many right pairs and any one will do.
constexpr double kSeparationSigmas = 2.2;
constexpr double kMagnitudeSigmas = 2.3;
constexpr double kMagPerShare = 1.0857;  // 2.5 / ln 10

struct CandidatePair {
  const Candidate* first;
  const Candidate* second;
  float priority;
};

std::vector<CandidatePair> rank_pairs(std::span<const Candidate> candidates, const Camera& camera,
                                      std::size_t most_pairs) {
  std::vector<std::pair<float, const Candidate*>> useful;
  candidates = candidates.first(std::min(candidates.size(), 3 * kMostCandidates));
  for (const Candidate& each : candidates) {
    const float rank = (each.peaks[0] + each.peaks[1]) / 2.0F;
    useful.emplace_back(each.probability / (1 + square(square(rank / kGuideRank))), &each);
  }
  std::ranges::sort(useful, std::greater());
  useful.resize(std::min({useful.size(), kMostCandidates, most_pairs}));

  const double diagonal = std::hypot(camera.width, camera.height);
  std::vector<CandidatePair> pairs;
  for (std::size_t i = 0; i < useful.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      const Candidate& a = *useful[j].second;
      const Candidate& b = *useful[i].second;
      const double apart =
          std::sqrt(square(a.place.x - b.place.x) + square(a.place.y - b.place.y)) / diagonal;
      if (a.excludes(b) || apart < kShortestOfDiagonal) continue;
      // The wider its tolerance, the more guide pairs a pair costs.
      const double cost = std::sqrt(a.place_variance + b.place_variance);
      const double chance =
          useful[i].first * useful[j].first * std::min(apart / kAmpleOfDiagonal, 1.0);
      pairs.push_back({&a, &b, static_cast<float>(chance / cost)});
    }
  }
  std::ranges::sort(pairs, std::greater(), &CandidatePair::priority);
  pairs.resize(std::min(pairs.size(), most_pairs));
  return pairs;
}

/// The axes that two unit vectors span, as rows. It treats both alike.
Rotation triad(Vec3 a, Vec3 b) {
  const Vec3 middle = normalized(a + b);
  const Vec3 along = normalized(b - a);
  return {middle, along, cross(middle, along)};
}

/// Tries pairs of guide stars as one pair of candidates.
class PairSearch {
 public:
  PairSearch(const Observation& observation, const Camera& camera, const PairTable& table,
             double flux_scatter, Judge& judge)
      : observation_(observation),
        camera_(camera),
        table_(table),
        flux_scatter_(flux_scatter),
        judge_(judge) {}

  /// Tries the guide pairs whose brighter star could be `a` and whose fainter one `b`.
  std::optional<Solution> run(const Candidate& a, const Candidate& b) const {
    const Vec3 ray_a = camera_.ray(a.place);
    const Vec3 ray_b = camera_.ray(b.place);
    const Rotation to_camera = triad(ray_a, ray_b).inverse();
    const double chord = norm(ray_a - ray_b);
    const double slack =
        kSeparationSigmas * std::sqrt(a.place_variance + b.place_variance) / camera_.focal_px;

    const double share_a = square(flux_scatter_) + a.flux_variance / square(a.flux);
    const double share_b = square(flux_scatter_) + b.flux_variance / square(b.flux);
    const double fade = kMagPerShare * std::log(a.flux / b.flux) / PairTable::kMagPerFade;
    const double fade_slack =
        kMagnitudeSigmas * kMagPerShare * std::sqrt(share_a + share_b) / PairTable::kMagPerFade;
    const int least_fade = std::min(round_to_int(fade - fade_slack), PairTable::kMostFade);
    const int most_fade = round_to_int(fade + fade_slack);
    if (most_fade < 0) return std::nullopt;
    const auto weight_a = static_cast<float>(a.flux * share_b / (share_a + share_b));
    const auto weight_b = static_cast<float>(b.flux * share_a / (share_a + share_b));

    for (const PairTable::Pair pair : table_.pairs(chord - slack, chord + slack)) {
      if (pair.fade < least_fade || pair.fade > most_fade) continue;
      if (judge_.exhausted()) break;
      const std::span<const std::uint32_t> neighbours = table_.neighbours(pair.brighter);
      const PairTable::Guide& guide_a = table_.guide(pair.brighter);
      const PairTable::Guide& guide_b = table_.guide(neighbours[pair.fainter]);
      const Hypothesis hypothesis{to_camera * triad(guide_a.direction(), guide_b.direction()),
                                  weight_a / guide_a.flux + weight_b / guide_b.flux,
                                  {guide_a.direction(), guide_b.direction()}};
      const auto ticket = judge_.screen(quick_look(hypothesis, neighbours, a.place, b.place));
      if (!ticket) continue;
      if (std::optional<Solution> solution = judge_.solve(*ticket, hypothesis)) return solution;
    }
    return std::nullopt;
  }

 private:
  /// The evidence for the other guide stars in view, brightest first.
  float quick_look(const Hypothesis& hypothesis, std::span<const std::uint32_t> neighbours,
                   Pixel anchor_a, Pixel anchor_b) const {
    const double half_width = camera_.width / 2.0 / camera_.focal_px;
    const double half_height = camera_.height / 2.0 / camera_.focal_px;
    float nats = 0;
    for (const std::uint32_t index : neighbours) {
      const PairTable::Guide& guide = table_.guide(index);
      const Vec3 seen = hypothesis.attitude * guide.direction();
      // One branch rather than two: it cannot be predicted.
      if (std::max(std::abs(seen.x) - half_width * seen.z,
                   std::abs(seen.y) - half_height * seen.z) >= 0)
        continue;
      const Pixel place = camera_.project(seen);
      if (is_on(place, anchor_a) || is_on(place, anchor_b)) continue;
      nats += observation_.evidence(place, hypothesis.zero_point * guide.flux);
      if (nats < kHopelessNats || nats > kAmpleNats) break;
    }
    return nats;
  }

  static bool is_on(Pixel place, Pixel anchor) {
    constexpr double kSamePeakPx = 2;
    return square(place.x - anchor.x) + square(place.y - anchor.y) < square(kSamePeakPx);
  }

  const Observation& observation_;
  const Camera& camera_;
  const PairTable& table_;
  double flux_scatter_;
  Judge& judge_;
};

}  // namespace

std::optional<Solution> search_sky(std::span<const Candidate> candidates, std::size_t most_pairs,
                                   const Observation& observation, const Camera& camera,
                                   const PairTable& table, double flux_scatter, Judge& judge) {
  const PairSearch search(observation, camera, table, flux_scatter, judge);
  for (const CandidatePair& pair : rank_pairs(candidates, camera, most_pairs)) {
    if (judge.exhausted()) break;
    const bool in_order = pair.first->flux > pair.second->flux;
    const Candidate& brighter = in_order ? *pair.first : *pair.second;
    const Candidate& fainter = in_order ? *pair.second : *pair.first;
    if (std::optional<Solution> solution = search.run(brighter, fainter)) return solution;
    if (std::optional<Solution> solution = search.run(fainter, brighter)) return solution;
  }
  return std::nullopt;
}

}  // namespace starfold::recovery::guided
