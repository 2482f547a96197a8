#include "starfold/recovery/identify.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "solver_input.hpp"
#include "starfold/core/error.hpp"
#include "starfold/core/internal/median.hpp"
#include "stars/pyramid.hpp"
#include "stars/refinement.hpp"

namespace starfold::recovery {
namespace {

// Only so many stars are matched: fainter ones are mostly past the identifier's catalogue.
constexpr std::size_t kMostStars = 100;
// No lens follows one radial term to better than this share of the frame's diagonal.
constexpr double kLensModelError = 1.0 / 5000;

// This bounds the time to give up on the given camera to about a second.
constexpr int kGivenSeeds = 60'000;
// The other guesses take turns, each round deeper: so many seeds for the likeliest of them.
constexpr std::array kSeedsOfRound{400, 2'500, 15'000};
// Fewer stars cannot pay for a search.
constexpr std::size_t kLeastStarsToSearch = 5;

// An attitude is withheld unless it is surely this good. Through a lens that had to be fitted, the
// boresight must be good to 2 px, or to what a large frame's blur makes of that.
constexpr double kSureSigmas = 3;
// Many stars measure their own scatter, and so need less of a margin for its being misjudged.
constexpr double kSureSigmasOfMany = 1.7;
constexpr double kSureSigmasByStar = 13;
constexpr double kBoresightLimitWidths = 1.0 / 250;
constexpr double kRollLimitRad = 0.5 * kRadPerDeg;
constexpr double kFittedLimitPx = 2;
constexpr double kFittedLimitDiagonals = 1.0 / 1200;

// A lens whose field is further than this from its pinhole's is reported by its true field.
constexpr double kPinholeFieldShare = 0.05;

/// Why the attitude cannot be given; empty if it can.
std::string fault_of(const Refined& refined, const Latitude& latitude) {
  const Camera& camera = refined.camera;
  const auto& c = refined.covariance_rad2;
  const double boresight_px = std::sqrt(c[0] + c[4]) * camera.focal_px;
  const double tall = camera.lens.terms().aspect;
  const double limit_px =
      std::max(kFittedLimitPx, kFittedLimitDiagonals * std::hypot(camera.width, camera.height));
  const double fitted_sigmas =
      std::min(kSureSigmas,
               kSureSigmasOfMany + kSureSigmasByStar / static_cast<double>(refined.matches.size()));
  const bool is_sure =
      refined.matches.size() >= 2 && kSureSigmas * std::sqrt(c[8]) < kRollLimitRad &&
      (latitude.is_exact()
           ? kSureSigmas * boresight_px < kBoresightLimitWidths * camera.width
           : fitted_sigmas * std::sqrt(c[0] / (tall * tall) + c[4]) * camera.focal_px < limit_px);
  if (is_sure && !refined.has_strays) return {};
  const std::size_t count = refined.matches.size();
  if (refined.has_strays || 2 * refined.misfit_px > boresight_px) {
    return concat(count,
                  " stars were identified, but no lens fits them all; the frame may be warped or "
                  "stitched, or the camera may have jerked while its rows were read");
  }
  if (refined.is_partial) {
    return concat("the ", count,
                  " stars identified cover too little of the frame to fix its middle; the rest is "
                  "hidden, or the lens or the pixels' aspect is far from what was given");
  }
  if (latitude.is_exact()) {
    return concat("the ", count, " stars identified lie too close together to fix the attitude");
  }
  return concat("the ", count,
                " stars identified are too few or too close together to fix both the lens and the "
                "attitude; more stars or a calibrated camera would settle it");
}

std::string why_unmatched(std::size_t stars, std::size_t matched, double log_evidence,
                          const std::optional<CameraSearch>& search) {
  if (stars == 0) return "no stars stand out from the noise";
  if (stars < (search && !search->field_given ? kLeastStarsToSearch : 4)) {
    return concat("only ", stars, stars == 1 ? " star was" : " stars were",
                  " found, too few to identify safely");
  }
  if (log_evidence > 0) {
    return concat("the best match, of ", matched, " of the ", stars,
                  " stars found, could be chance; more stars or a prior would settle it");
  }
  const auto tenths = [](double value) { return std::round(10 * value) / 10; };
  return concat("no pattern of the ", stars,
                " stars found matches the catalogue; they may be false, or the field of view (the "
                "full angle across the width) may be ",
                search && stars >= kLeastStarsToSearch
                    ? concat("outside ", tenths(search->least_fov_deg), " to ",
                             tenths(search->most_fov_deg), " degrees")
                    : "wrong");
}

/// Gives the solution's stars their catalogue numbers, and takes the zero point from them. The
/// first `listed` of the refined stars are in the solution already; the rest were probed.
void name_stars(const Refined& refined, int listed, Solution& solution) {
  std::vector<double> zero_points;
  for (const Match& match : refined.matches) {
    DetectedStar& star = match.seen < listed
                             ? solution.stars[match.seen]
                             : solution.stars.emplace_back(refined.stars[match.seen]);
    star.catalog_id = match.star.id;
    zero_points.push_back(star.flux / relative_flux(match.star.mag));
  }
  std::ranges::stable_sort(solution.stars, std::greater(), &DetectedStar::flux);
  // The brighter half: a threshold takes a larger share of a faint star's light.
  solution.zero_point = median_of(std::span(zero_points).first((zero_points.size() + 1) / 2));
}

/// Sums the camera up as a pinhole of the same scale in the middle, with the one radial term that
/// is right at the ends of the middle row.
void describe_lens(const Camera& camera, Solution& solution) {
  solution.camera = camera;
  solution.mirrored = camera.lens.terms().mirrored;
  solution.fov_deg = camera.fov_deg();
  if (camera.lens.is_ideal()) return;
  const auto [x, y] = camera.centre();
  const double focal_px = 1 / angle_rad(camera.ray({x - 0.5, y}), camera.ray({x + 0.5, y}));
  const double edge = std::tan(solution.fov_deg * kRadPerDeg / 2);
  solution.distortion = (camera.width / 2.0 / (focal_px * edge) - 1) / (edge * edge);
  const double pinhole_deg = Camera{camera.width, camera.height, focal_px}.fov_deg();
  if (std::abs(pinhole_deg / solution.fov_deg - 1) < kPinholeFieldShare) {
    solution.fov_deg = pinhole_deg;
  }
}

/// The identification of one list, by one guess after another.
class Inquiry {
 public:
  /// It keeps references. `stars` are brightest first.
  Inquiry(const IdentifySettings& settings, const std::vector<DetectedStar>& stars,
          const std::optional<Prior>& prior, const StarIdentifier::Probe& probe)
      : settings_(settings),
        stars_(std::span(stars).first(std::min(stars.size(), kMostStars))),
        prior_(prior),
        probe_(probe) {}

  /// Whether there is an answer that no other guess could better.
  bool is_settled() const { return answer_ && !answer_->refined.is_partial; }

  /// Gives a guess its turn, up to `seeds` in all; `pyramid` is where it got to. Returns whether
  /// the guess is worth another.
  bool take_turn(const CameraGuess& guess, std::optional<Pyramid>& pyramid, int seeds) {
    if (!pyramid) {
      pyramid.emplace(guess, settings_, stars_);
      if (prior_ && accept(guess, pyramid->near(*prior_), true)) return false;
    }
    return !accept(guess, pyramid->anywhere(seeds), false);
  }

  void conclude(Solution& solution) const {
    const double log_evidence = answer_ ? answer_->log_evidence : best_log_evidence_;
    solution.false_match_probability =
        std::clamp(std::exp(-log_evidence), std::numeric_limits<double>::min(), 1.0);
    // More stars matched in vain mean that the answer's camera fits only a corner of the truth.
    if (!answer_ || refused_matches_ > answer_->refined.matches.size()) {
      solution.reason = refusal_.empty() ? why_unmatched(solution.stars.size(), best_matches_,
                                                         log_evidence, settings_.search)
                                         : refusal_;
      return;
    }
    name_stars(answer_->refined, static_cast<int>(stars_.size()), solution);
    describe_lens(answer_->refined.camera, solution);
    solution.solved = true;
    solution.attitude = to_quaternion(answer_->refined.attitude);
    solution.tracked = answer_->tracked;
    solution.covariance_rad2 = answer_->refined.covariance_rad2;
  }

 private:
  struct Answer {
    Refined refined;
    double log_evidence = 0;
    bool tracked = false;
  };

  /// Refines an explanation that is too good for chance, and says whether it was.
  bool accept(const CameraGuess& guess, const Explanation& found, bool tracked) {
    // Every search is another chance of a false match.
    const double log_evidence = found.log_evidence + std::log(guess.chance / (prior_ ? 2 : 1));
    if (log_evidence > best_log_evidence_) {
      best_log_evidence_ = log_evidence;
      best_matches_ = found.matches.size();
    }
    if (log_evidence < -std::log(settings_.max_false_match_probability)) return false;

    Refined refined = refine(guess, found, stars_, settings_.centroid_sigma_px, probe_);
    const std::size_t count = refined.matches.size();
    if (std::string fault = fault_of(refined, guess.latitude); !fault.empty()) {
      if (count >= refused_matches_) refusal_ = std::move(fault);
      refused_matches_ = std::max(refused_matches_, count);
    } else if (!answer_ || count > answer_->refined.matches.size()) {
      answer_ = {std::move(refined), log_evidence, tracked};
    }
    return true;
  }

  const IdentifySettings& settings_;
  std::span<const DetectedStar> stars_;
  const std::optional<Prior>& prior_;
  const StarIdentifier::Probe& probe_;

  std::optional<Answer> answer_;
  std::string refusal_;
  std::size_t refused_matches_ = 0;
  double best_log_evidence_ = -HUGE_VAL;
  std::size_t best_matches_ = 0;
};

void search_among(std::span<const CameraGuess> guesses, Inquiry& inquiry) {
  const double likeliest = std::ranges::max(guesses, {}, &CameraGuess::chance).chance;
  std::vector<std::optional<Pyramid>> pyramids(guesses.size());
  std::vector<bool> open(guesses.size(), true);
  for (const int seeds : kSeedsOfRound) {
    for (std::size_t i = 0; i < guesses.size(); ++i) {
      if (inquiry.is_settled()) return;
      const auto share = static_cast<int>(seeds * guesses[i].chance / likeliest);
      if (open[i]) open[i] = inquiry.take_turn(guesses[i], pyramids[i], share);
    }
  }
}

IdentifySettings checked(IdentifySettings settings, const Camera& camera) {
  check_image_size(camera.width, camera.height);
  check_fov(camera.fov_deg());
  const auto is_share = [](double value) { return value >= 0 && value < 0.5; };
  if (!(settings.centroid_sigma_px > 0 && settings.max_false_match_probability > 0 &&
        is_share(settings.fov_tolerance) && is_share(settings.distortion_tolerance))) {
    throw InputError(
        "the identifier's centroid error and false-match probability must be positive, and its "
        "tolerances from 0 to under 0.5");
  }
  if (settings.search) settings.search->check();
  settings.centroid_sigma_px = std::hypot(settings.centroid_sigma_px, camera.scatter_px);
  if (settings.distortion_tolerance > 0) {
    settings.centroid_sigma_px = std::max(
        settings.centroid_sigma_px, kLensModelError * std::hypot(camera.width, camera.height));
  }
  return settings;
}

}  // namespace

IdentifySettings IdentifySettings::uncalibrated() {
  return {.centroid_sigma_px = 0.3,
          .fov_tolerance = 0.05,
          .distortion_tolerance = 0.05,
          .try_mirrored = true,
          .pattern_stars = 20,
          .max_false_match_probability = 1e-4};
}

struct StarIdentifier::Tables {
  Tables(const Camera& camera, std::span<const Star> catalog, const IdentifySettings& asked)
      : settings(checked(asked, camera)), guesses(guess_cameras(camera, catalog, settings)) {}

  IdentifySettings settings;
  CameraGuesses guesses;
};

StarIdentifier::StarIdentifier(const Camera& camera, std::span<const Star> catalog,
                               const IdentifySettings& settings)
    : tables_(std::make_shared<Tables>(camera, catalog, settings)) {}

Solution StarIdentifier::identify(std::vector<DetectedStar> stars,
                                  const std::optional<Prior>& prior, const Probe& probe) const {
  const auto& [settings, guesses] = *tables_;
  if (prior) check_prior(*prior);
  for (DetectedStar& star : stars) {
    if (!std::isfinite(star.x + star.y + star.flux)) {
      throw InputError("a star's place or flux is not finite; leave such stars out");
    }
    star.catalog_id.reset();
  }
  std::ranges::stable_sort(stars, std::greater(), &DetectedStar::flux);

  Inquiry inquiry(settings, stars, prior, probe);
  if (guesses.given) {
    std::optional<Pyramid> pyramid;
    inquiry.take_turn(*guesses.given, pyramid, kGivenSeeds);
  }
  if (!guesses.others.empty() && stars.size() >= kLeastStarsToSearch) {
    search_among(guesses.others, inquiry);
  }
  Solution solution;
  solution.stars = stars;
  inquiry.conclude(solution);
  return solution;
}

}  // namespace starfold::recovery
