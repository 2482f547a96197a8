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

Rotation between(const Rotation& a, const Rotation& b, double share) {
  return {a.x + share * (b.x - a.x), a.y + share * (b.y - a.y), a.z + share * (b.z - a.z)};
}

/// The largest tangents of a ray of the frame, across and down.
Pixel widest_tangents(const Camera& camera) {
  if (camera.lens.is_ideal()) {
    return {camera.width / 2.0 / camera.focal_px, camera.height / 2.0 / camera.focal_px};
  }
  Pixel widest;
  for (const double across : {0.0, 0.5, 1.0}) {
    for (const double down : {0.0, 0.5, 1.0}) {
      const Vec3 ray = camera.ray({across * camera.width - 0.5, down * camera.height - 0.5});
      widest = {std::max(widest.x, std::abs(ray.x) / ray.z),
                std::max(widest.y, std::abs(ray.y) / ray.z)};
    }
  }
  return widest;
}

/// Two candidates as a camera sees them.
struct Baseline {
  Baseline(const Camera& camera, const Candidate& a, const Candidate& b) {
    const Vec3 ray_a = camera.ray(a.place);
    const Vec3 ray_b = camera.ray(b.place);
    to_camera = triad(ray_a, ray_b).inverse();
    chord = norm(ray_a - ray_b);
  }

  Rotation to_camera;
  double chord;
};

/// Tries pairs of guide stars as one pair of candidates.
class PairSearch {
 public:
  PairSearch(const PairTable& table, Judge& judge)
      : observation_(judge.inquiry().observation),
        camera_(judge.inquiry().camera),
        table_(table),
        flux_scatter_(judge.inquiry().settings.flux_scatter),
        judge_(judge),
        tolerance_(judge.focal_tolerance()),
        longest_(bent(camera_, {tolerance_})),
        tangents_(widest_tangents(bent(camera_, {-tolerance_}))) {}

  /// Tries the guide pairs whose brighter star could be `a` and whose fainter one `b`.
  std::optional<Verdict> run(const Candidate& a, const Candidate& b) const {
    // Over so small a range, all follows the focal length in a straight line.
    const Baseline described(camera_, a, b);
    const Baseline stretched = tolerance_ > 0 ? Baseline(longest_, a, b) : described;
    const double chord = described.chord;
    const double chord_range = chord - stretched.chord;
    const double variance = a.place_variance + b.place_variance +
                            2 * square(observation_.imaging().camera().scatter_px);
    const double slack = kSeparationSigmas * std::sqrt(variance) / camera_.focal_px + chord_range +
                         chord * judge_.inquiry().aberration.size_rad();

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

    std::span<const PairTable::Pair> left = table_.pairs(chord - slack, chord + slack);
    PairTable::Batch batch;
    for (std::size_t next = 0; !judge_.exhausted(); ++next) {
      if (next == batch.size) {
        batch = table_.take(left, least_fade, most_fade);
        next = 0;
        if (batch.size == 0) break;
      }
      const PairTable::Pair pair = batch.pairs[next];
      const std::span<const std::uint32_t> neighbours = table_.neighbours(pair.brighter);
      const PairTable::Guide& guide_a = table_.guide(pair.brighter);
      const PairTable::Guide& guide_b = table_.guide(neighbours[pair.fainter]);
      Hypothesis hypothesis{described.to_camera,
                            weight_a / guide_a.flux + weight_b / guide_b.flux,
                            {guide_a.direction(), guide_b.direction()}};
      if (tolerance_ > 0) {
        const double share =
            (chord - norm(guide_a.direction() - guide_b.direction())) / chord_range;
        hypothesis.stretch = tolerance_ * share * (1 + tolerance_ * (share - 1));
        hypothesis.attitude = between(described.to_camera, stretched.to_camera, share);
      }
      hypothesis.attitude = hypothesis.attitude * triad(guide_a.direction(), guide_b.direction());
      const auto ticket = judge_.screen(quick_look(hypothesis, neighbours, a.place, b.place));
      if (!ticket) continue;
      if (std::optional<Verdict> verdict = judge_.accept(*ticket, hypothesis)) return verdict;
    }
    return std::nullopt;
  }

 private:
  /// The evidence for the other guide stars in view, brightest first.
  float quick_look(const Hypothesis& hypothesis, std::span<const std::uint32_t> neighbours,
                   Pixel anchor_a, Pixel anchor_b) const {
    const Pixel middle = camera_.centre();
    float nats = 0;
    for (const std::uint32_t index : neighbours) {
      const PairTable::Guide& guide = table_.guide(index);
      const Vec3 seen = hypothesis.attitude * guide.direction();
      // One branch rather than two: it cannot be predicted.
      if (std::max(std::abs(seen.x) - tangents_.x * seen.z,
                   std::abs(seen.y) - tangents_.y * seen.z) >= 0)
        continue;
      Pixel place = camera_.project(seen);
      place = {place.x + hypothesis.stretch * (place.x - middle.x),
               place.y + hypothesis.stretch * (place.y - middle.y)};
      if (!camera_.contains(place) || is_on(place, anchor_a) || is_on(place, anchor_b)) continue;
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
  double tolerance_;
  Camera longest_;
  Pixel tangents_;
};

}  // namespace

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

std::optional<Verdict> search_sky(std::span<const CandidatePair> pairs, const PairTable& table,
                                  Judge& judge) {
  const PairSearch search(table, judge);
  for (const CandidatePair& pair : pairs) {
    if (judge.exhausted()) break;
    const bool in_order = pair.first->flux > pair.second->flux;
    const Candidate& brighter = in_order ? *pair.first : *pair.second;
    const Candidate& fainter = in_order ? *pair.second : *pair.first;
    if (std::optional<Verdict> verdict = search.run(brighter, fainter)) return verdict;
    if (std::optional<Verdict> verdict = search.run(fainter, brighter)) return verdict;
  }
  return std::nullopt;
}

}  // namespace starfold::recovery::guided
