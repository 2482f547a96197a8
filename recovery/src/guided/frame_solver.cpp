#include "frame_solver.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "outcome.hpp"
#include "pair_search.hpp"
#include "smear.hpp"
#include "starfold/core/error.hpp"
#include "tracking.hpp"

namespace starfold::recovery::guided {
namespace {

// A wide field needs only the top of the catalogue: this many stars to an average field.
constexpr double kStarsPerField = 160;
constexpr double kWidestFieldDeg = 90;
constexpr double kFarthestCornerDeg = 85;

// The pairs of candidates that are tried by the end of each look. With a free focal length each
// costs forty times as many hypotheses.
constexpr std::size_t kFirstPairs = 6;
constexpr std::size_t kSecondPairs = 30;
constexpr std::size_t kSecondFocalPairs = 4;
constexpr std::size_t kAllPairs = 2000;

constexpr double kClearTrailPx = 3;

// Each search after the first adds at most this much to the frame's risk of a false match.
constexpr double kFurtherRisk = 0.1;

StarIndex index_for(const Camera& camera, const Catalog& catalog) {
  if (camera.lens.terms().projection == Projection::kPinhole &&
      camera.fov_deg() > kWidestFieldDeg) {
    throw InputError("a field of view of ", camera.fov_deg(), " deg is past the limit of ",
                     kWidestFieldDeg, " for a pinhole camera");
  }
  if (camera.half_diagonal_rad() > kFarthestCornerDeg * kRadPerDeg) {
    throw InputError("the frame's corners are ", camera.half_diagonal_rad() / kRadPerDeg,
                     " deg from its middle, past the limit of ", kFarthestCornerDeg);
  }
  if (!std::ranges::is_sorted(catalog, {}, &Star::mag)) {
    throw InputError("the catalogue must be sorted by magnitude, brightest first");
  }
  const double share = camera.sky_share();
  const double count = std::min<double>(catalog.size(), kStarsPerField / share);
  return StarIndex(std::span(catalog).first(static_cast<std::size_t>(count)),
                   std::sqrt(4 * kPi * share) / kRadPerDeg);
}

/// What all the readings of one frame share.
struct Frame {
  const FoldSet& folds;
  const SkyTables& tables;
  const GuidedSettings& settings;
  Purpose purpose;
  Imaging imaging;
  Camera camera;
  Aberration aberration;
  std::optional<Vec3> sweep_rad;
};

/// The frame as read with round stars, or with a trail, and the searches that follow from that.
class Reading {
 public:
  Reading(const Frame& frame, Pixel trail, double share_of_risk)
      : frame_(frame),
        observation_(frame.folds, frame.imaging, trail),
        inquiry_{observation_,     frame.camera,    frame.tables.sky, frame.settings,
                 frame.aberration, frame.sweep_rad, frame.purpose},
        fixed_{Judge(inquiry_, 0, share_of_risk)},
        free_{Judge(inquiry_, frame.settings.focal_tolerance, kFurtherRisk)} {}
  Reading(const Reading&) = delete;

  const Observation& observation() const { return observation_; }
  std::span<const Candidate> candidates() const { return candidates_; }
  const Judge& nearest_judge() const {
    return free_.judge.least_probability() < fixed_.judge.least_probability() ? free_.judge
                                                                              : fixed_.judge;
  }

  std::optional<Outcome> track(const Tracker& tracker, Freedom freedom) {
    if (freedom != Freedom::kNone && free_.judge.focal_tolerance() == 0) return std::nullopt;
    return told(tracker.track(search_with(freedom).judge));
  }

  std::optional<Outcome> first_look() {
    rank(kFirstPairs);
    return search(kFirstPairs, Freedom::kNone);
  }

  std::optional<Outcome> second_look() {
    observation_.look_deeper();
    rank(kAllPairs);
    if (auto outcome = search(kSecondPairs, Freedom::kNone)) return outcome;
    return search(kSecondFocalPairs, Freedom::kFocalLength);
  }

  std::optional<Outcome> last_look() {
    if (auto outcome = search(kAllPairs, Freedom::kNone)) return outcome;
    return search(kAllPairs, Freedom::kFocalLength);
  }

 private:
  struct Search {
    Judge judge;
    std::size_t tried = 0;
  };

  Search& search_with(Freedom freedom) { return freedom == Freedom::kNone ? fixed_ : free_; }

  void rank(std::size_t most_pairs) {
    candidates_ = find_candidates(observation_, frame_.camera);
    pairs_ = rank_pairs(candidates_, frame_.camera, most_pairs);
    fixed_.tried = free_.tried = 0;
  }

  std::optional<Outcome> search(std::size_t up_to, Freedom freedom) {
    auto& [judge, tried] = search_with(freedom);
    if (freedom != Freedom::kNone && judge.focal_tolerance() == 0) return std::nullopt;
    const std::size_t from = std::exchange(tried, std::min(up_to, pairs_.size()));
    return told(
        search_sky(std::span(pairs_).subspan(from, tried - from), frame_.tables.pairs, judge));
  }

  std::optional<Outcome> told(const std::optional<Verdict>& verdict) const {
    return verdict ? std::optional(outcome_of(*verdict, inquiry_)) : std::nullopt;
  }

  const Frame& frame_;
  Observation observation_;
  Inquiry inquiry_;
  Search fixed_;  // with the focal length as described
  Search free_;
  std::vector<Candidate> candidates_;
  std::vector<CandidatePair> pairs_;
};

Outcome unsolved(std::string reason) {
  Outcome outcome;
  outcome.solution.reason = std::move(reason);
  return outcome;
}

Outcome unsolved(std::span<Reading* const> readings) {
  const Reading& nearest = *std::ranges::min(
      readings, {}, [](const Reading* each) { return each->nearest_judge().least_probability(); });
  Outcome outcome =
      unsolved(nearest.candidates().size() < 2 ? "fewer than two stars stand out in the folds"
                                               : nearest.nearest_judge().reason());
  outcome.solution.stars = stars_among(nearest.candidates(), nearest.observation());
  outcome.solution.false_match_probability = nearest.nearest_judge().least_probability();
  return outcome;
}

}  // namespace

SkyTables::SkyTables(const Camera& camera, const Catalog& catalog)
    : sky(index_for(camera, catalog)), pairs(sky, camera) {
  prepare_evidence();
}

Outcome solve_frame(const FoldSet& folds, const std::optional<Prior>& prior, const Camera& camera,
                    const SkyTables& tables, const GuidedSettings& settings, Purpose purpose) {
  GuidedSettings for_camera = settings;
  for_camera.flux_scatter = std::max(settings.flux_scatter, camera.flux_scatter);
  const Frame frame{folds,
                    tables,
                    for_camera,
                    purpose,
                    Imaging(camera, folds),
                    bent(camera, {folds.focal_scale - 1}),
                    Aberration(folds.velocity_km_s.value_or(Vec3{})),
                    folds.turn_deg ? std::optional(-kRadPerDeg * *folds.turn_deg) : std::nullopt};
  std::optional<Tracker> tracker;
  if (prior)
    tracker.emplace(folds, *prior, frame.camera, tables.sky, frame.aberration,
                    settings.focal_tolerance);
  const bool trackable = tracker && !tracker->obstacle();
  const bool searchable = is_decodable(folds);
  if (!trackable && !searchable) return unsolved(*tracker->obstacle());

  const auto glance = [&](Reading& reading) {
    std::optional<Outcome> outcome;
    if (trackable) outcome = reading.track(*tracker, Freedom::kNone);
    return outcome || !searchable ? outcome : reading.first_look();
  };
  const Pixel stated_trail =
      frame.sweep_rad
          ? moved_by(turn_slopes(frame.camera, {0, 0, 1}, camera.centre()), *frame.sweep_rad)
          : Pixel{};
  Reading first(frame, stated_trail, 1);
  if (auto outcome = glance(first)) return *std::move(outcome);

  std::vector<Reading*> readings{&first};
  std::optional<Reading> trailed;
  if (!first.observation().blur().is_trailed()) {
    if (const std::optional<Pixel> trail = guess_trail(first.observation())) {
      trailed.emplace(frame, *trail, kFurtherRisk);
      if (trailed->observation().blur().is_trailed()) {
        if (auto outcome = glance(*trailed)) return *std::move(outcome);
        readings.insert(readings.begin(), &*trailed);
      }
    }
  }
  for (Reading* reading : readings) {
    if (!trackable) break;
    if (auto outcome = reading->track(*tracker, Freedom::kFocalLength)) return *std::move(outcome);
  }
  if (!searchable) {
    return unsolved(
        "no attitude within the prior's uncertainty fits, and these folds do not cover the frame, "
        "so the sky cannot be searched");
  }
  for (Reading* reading : readings) {
    if (auto outcome = reading->second_look()) return *std::move(outcome);
  }
  // Short of a clear trail, a bright double star may be all that there is to it.
  const bool clear = length_of(readings[0]->observation().blur().trail()) > kClearTrailPx;
  for (Reading* reading : std::span(readings).first(clear ? 1 : readings.size())) {
    if (auto outcome = reading->last_look()) return *std::move(outcome);
  }
  return unsolved(readings);
}

std::vector<DetectedStar> likely_stars(const FoldSet& folds, const Camera& camera) {
  const Imaging imaging(camera, folds);
  Observation observation(folds, imaging);
  observation.look_deeper();
  return stars_among(find_candidates(observation, camera), observation);
}

}  // namespace starfold::recovery::guided
