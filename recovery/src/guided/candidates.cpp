#include "candidates.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "starfold/core/crt.hpp"

namespace starfold::recovery::guided {
namespace {

// Two peaks of one star agree to within their noise, unless another star lies close to one.
// Such blends are this common, and this much worse.
constexpr float kBlendedShare = 0.2F;
constexpr float kBlendedPlacePx = 0.15F;
constexpr float kBlendedFluxShare = 0.25F;
constexpr float kFluxShare = 0.03F;
// The odds that a peak's twin is not among the other fold's peaks.
constexpr float kUnpairedOdds = 0.3F;
constexpr float kLeastOdds = 1e-3F;
// The evidence of a dozen folds is past what a float holds.
constexpr float kMostOdds = 1e30F;
// Enough for the odds to settle into shares of each peak.
constexpr int kSharingPasses = 4;
// Three or more folds of tiny moduli could otherwise unfold to millions of places.
constexpr std::size_t kMostCandidates = 20'000;

/// The first place at or after the frame's edge that is `a` in the first fold and `a + shift` in
/// the second. Only the difference is rounded: rounding `a` too would send a star that lies between
/// two pixels far away.
double unfolded(const CrtStep& crt, double a, int shift) {
  const double any = a + crt.lift(shift);
  return any - crt.product() * floor_to_int((any + 0.5) / crt.product());
}

float gaussian(float squared_error, float variance) {
  return std::exp(-0.5F * squared_error / variance) /
         std::sqrt(2 * std::numbers::pi_v<float> * variance);
}

/// Pairs the peaks of two folds.
class Pairing {
 public:
  Pairing(const Observation& observation, const Camera& camera, const Channel& a, const Channel& b)
      : observation_(observation),
        camera_(camera),
        a_(a),
        b_(b),
        in_x_(a.plain.width(), b.plain.width()),
        in_y_(a.plain.height(), b.plain.height()) {}

  /// Adds the places that peak i of the first fold and peak j of the second may stand for, with
  /// their odds against being two unrelated stars as `probability`.
  void add(int i, int j, std::vector<Candidate>& candidates) const {
    const Peak& a = a_.fit.peaks()[i];
    const Peak& b = b_.fit.peaks()[j];
    const float flux = (a.flux + b.flux) / 2;
    const float noise = square(a_.evidence.noise()) + square(b_.evidence.noise());
    // Star counts go as 1 / flux, so this many peaks lie in a unit of flux here.
    const float peak_density = (1 + (i + j) / 2.0F) / flux;
    const float mismatch = square(a.flux - b.flux);
    const float clean = (1 - kBlendedShare) * gaussian(mismatch, noise + square(kFluxShare * flux));
    const float blended =
        kBlendedShare * gaussian(mismatch, 2 * noise + square(kBlendedFluxShare * flux));
    if (clean + blended < kLeastOdds * peak_density) return;

    const float variance = a.place_variance + b.place_variance;
    const float blended_variance = 2 * variance + square(kBlendedPlacePx);
    const float share_b = a.place_variance / variance;
    const double dx = b.place.x - a.place.x;
    const double dy = b.place.y - a.place.y;
    for (const int shift_y : {floor_to_int(dy), floor_to_int(dy) + 1}) {
      for (const int shift_x : {floor_to_int(dx), floor_to_int(dx) + 1}) {
        const auto error = static_cast<float>(square(dx - shift_x) + square(dy - shift_y));
        if (error > 16 * blended_variance) continue;
        const float clean_odds = clean * square(gaussian(error / 2, variance));
        const float blended_odds = blended * square(gaussian(error / 2, blended_variance));
        const float odds = (clean_odds + blended_odds) / peak_density;
        if (odds < kLeastOdds) continue;
        const float blend = blended_odds / (clean_odds + blended_odds);
        const Pixel first{unfolded(in_x_, a.place.x + share_b * (dx - shift_x), shift_x),
                          unfolded(in_y_, a.place.y + share_b * (dy - shift_y), shift_y)};
        // The mean of the two centroids has a quarter of the variance of their difference.
        const float place_variance = (variance + blend * (blended_variance - variance)) / 4;
        unfold({first, flux, place_variance, (noise + mismatch) / 4, odds, {i, j}}, candidates);
      }
    }
  }

 private:
  /// Two folds may leave several places, or none, in the frame; the others choose among them.
  void unfold(const Candidate& first, std::vector<Candidate>& candidates) const {
    const float chance_in_frame = static_cast<float>(camera_.width) / in_x_.product() *
                                  static_cast<float>(camera_.height) / in_y_.product();
    for (Pixel row = first.place; camera_.contains(row); row.y += in_y_.product()) {
      for (Pixel place = row; camera_.contains(place); place.x += in_x_.product()) {
        float nats = 0;
        for (const Channel& other : observation_.channels()) {
          if (&other != &a_ && &other != &b_) nats += other.evidence.for_star(place, first.flux);
        }
        const float odds =
            std::min(first.probability * std::exp(nats) / chance_in_frame, kMostOdds);
        if (odds < kLeastOdds || candidates.size() >= kMostCandidates) continue;
        candidates.push_back(first);
        candidates.back().place = place;
        candidates.back().probability = odds;
      }
    }
  }

  const Observation& observation_;
  const Camera& camera_;
  const Channel& a_;
  const Channel& b_;
  CrtStep in_x_;
  CrtStep in_y_;
};

/// Turns odds into probabilities, given that each peak has one twin at most. A peak that is
/// claimed by a strong pairing is not free for the others; belief propagation passes that on.
void share_peaks(std::vector<Candidate>& candidates, std::size_t peaks) {
  std::vector<double> freedom(candidates.size(), 1);
  std::vector<double> claims(peaks);
  for (int pass = 0; pass <= 2 * kSharingPasses; ++pass) {
    const int side = pass % 2;
    std::ranges::fill(claims, kUnpairedOdds);
    for (std::size_t i = 0; i < candidates.size(); ++i) {
      claims[candidates[i].peaks[side]] += candidates[i].probability * freedom[i];
    }
    for (std::size_t i = 0; i < candidates.size(); ++i) {
      const double own = candidates[i].probability * freedom[i];
      const double all = claims[candidates[i].peaks[side]];
      freedom[i] = 1 / std::max<double>(all - own, kUnpairedOdds);
      if (pass == 2 * kSharingPasses) candidates[i].probability = static_cast<float>(own / all);
    }
  }
}

}  // namespace

std::vector<Candidate> find_candidates(const Observation& observation, const Camera& camera) {
  std::vector<const Channel*> by_size;
  for (const Channel& channel : observation.channels()) by_size.push_back(&channel);
  std::ranges::stable_sort(by_size, std::greater(), [](const Channel* channel) {
    return channel->plain.width() * channel->plain.height();
  });

  std::vector<Candidate> candidates;
  const Channel& a = *by_size[0];
  const int peaks_a = static_cast<int>(a.fit.peaks().size());
  if (by_size.size() == 1) {  // a fold as large as the frame
    for (int i = 0; i < peaks_a; ++i) {
      const Peak& peak = a.fit.peaks()[i];
      candidates.push_back(
          {peak.place, peak.flux, peak.place_variance, square(a.evidence.noise()), 1, {i, i}});
    }
    return candidates;
  }
  const int peaks_b = static_cast<int>(by_size[1]->fit.peaks().size());
  const Pairing pairing(observation, camera, a, *by_size[1]);
  for (int i = 0; i < peaks_a; ++i) {
    for (int j = 0; j < peaks_b; ++j) pairing.add(i, j, candidates);
  }
  share_peaks(candidates, std::max(peaks_a, peaks_b));
  std::ranges::sort(candidates, std::greater(), &Candidate::probability);
  return candidates;
}

}  // namespace starfold::recovery::guided
