#include "stars/refinement.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

namespace starfold::recovery {
namespace {

constexpr int kMostRounds = 14;
// Of the catalogue's stars in or near the frame; a rich field has three times the average of 80.
constexpr std::size_t kMostInView = 160;
// Until the lens is known, a star predicted this share of the diagonal outside may be inside.
constexpr double kViewMargin = 0.06;
// Catalogue stars that a probe is asked for; fainter ones would add more noise than they remove.
constexpr std::size_t kProbedStars = 16;
// Brighter stars have better centroids, until the lens and the pixels set the limit.
constexpr double kLeastWeight = 0.25;
constexpr double kMostWeight = 2;
// A few stars can fit a free lens closely by luck, so they are granted this share of the said
// error.
constexpr double kLeastSigmaShare = 0.7;
// A calibrated camera is taken at its word unless the stars are this sure that it has changed.
constexpr double kCalibratedDoubt = 1e-4;
// Wide lenses distort more: so much for each square radian of the half diagonal.
constexpr double kRadialPerRad2 = 0.1;
// For a partial match the lens is taken to be this many times as uncertain.
constexpr double kPartialWidening = 3;

// Far from the fitted stars a lens errs by more than its terms allow.
constexpr double kSpreadWidening = 4;
// A pair must be this much likelier than chance, and than any rival for either of its stars.
constexpr double kLeastOdds = 10;
constexpr double kLeastLead = 3;
// Even the brightest star is one of a few that are about as bright.
constexpr int kLeastRank = 5;
// Strays are looked for within about this share of the diagonal. They count if there are so many,
// beyond chance and as a share of the matched stars that are as bright.
constexpr double kStrayReach = 0.012;
constexpr double kLeastStrays = 3;
constexpr double kStrayShare = 0.3;
// On real frames this share of the stars' error is common to them, however many they are: the lens
// and the centroids both have errors that vary slowly across the frame. Measured on five cameras.
constexpr double kCommonErrorShare = 0.25;
// Neighbours' misses agree by chance too; only agreement beyond this many deviations is a misfit.
constexpr double kChanceAgreementSigmas = 2;

/// A catalogue star, and where the fit puts it.
struct Prediction {
  IndexedStar star;
  Pixel place;
  std::array<double, 3> spread_px2{};
  bool matched = false;
};

struct Pairing {
  Match match;
  double odds = 0;
  bool is_tight = false;  // the lens is known there to better than the star's own error
};

struct Pairings {
  std::vector<Pairing> pairs;  // the likeliest first
  double by_chance = 0;        // how many to expect of stars at random places
};

double distance2(Pixel a, Pixel b) { return (a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y); }

/// The matches of one frame, and the lens that fits them.
class Growth {
 public:
  Growth(const CameraGuess& guess, const Explanation& found, std::span<const DetectedStar> stars,
         double sigma_px);

  void grow();
  /// Takes in the strays, if there are any, and says whether there were.
  bool adopt_strays();
  void probe_for_stars(const StarIdentifier::Probe& probe);
  Refined result();

 private:
  void fit();
  double sigma_of(int seen) const;
  Pairings pairings(double reach_px) const;
  std::vector<Pairing> strays() const;
  bool is_partial() const;
  double misfit_px2() const;

  const StarIndex& sky_;
  Camera start_;
  bool is_calibrated_;
  LensFitSettings settings_;
  double diagonal_px_;
  double said_sigma_px_;
  double stated_sigma_px_;
  std::vector<DetectedStar> stars_;
  double typical_flux_;

  std::vector<Match> matches_;
  std::vector<SightingResidual> residuals_;  // of `matches_`
  std::vector<Prediction> view_;             // brightest first
  Camera camera_;
  Rotation attitude_;
  std::array<double, 9> covariance_rad2_{};
  double residual_px_ = 0;
  double noise_ratio_ = 1;  // the fitted error over the stated
};

Growth::Growth(const CameraGuess& guess, const Explanation& found,
               std::span<const DetectedStar> stars, double sigma_px)
    : sky_(guess.tables->get().sky),
      start_(guess.camera),
      is_calibrated_(guess.latitude.is_exact()),
      settings_{.sigmas_known = false},
      diagonal_px_(std::hypot(start_.width, start_.height)),
      said_sigma_px_(sigma_px),
      stated_sigma_px_(found.sigma_px),
      stars_(stars.begin(), stars.end()),
      typical_flux_(stars[found.matches[found.matches.size() / 2].seen].flux),
      matches_(found.matches),
      attitude_(found.plate.rotation) {
  if (found.mirrored) {
    LensTerms terms = start_.lens.terms();
    terms.mirrored = !terms.mirrored;
    start_.lens = Lens(terms);
  }
  camera_ = start_;
  camera_.focal_px /= 1 - found.plate.bends[kScale];
  settings_.focal = std::max(settings_.focal, guess.latitude.scale / 2);
  settings_.radial = std::max(settings_.radial, guess.latitude.radial / 2) +
                     kRadialPerRad2 * std::pow(start_.half_diagonal_rad(), 2);
  if (is_calibrated_) {
    settings_.doubt = kCalibratedDoubt;
  } else {
    stated_sigma_px_ = std::max(stated_sigma_px_, kLeastSigmaShare * said_sigma_px_);
  }
  fit();
}

double Growth::sigma_of(int seen) const {
  if (typical_flux_ <= 0) return stated_sigma_px_;
  return stated_sigma_px_ /
         std::sqrt(std::clamp(stars_[seen].flux / typical_flux_, kLeastWeight, kMostWeight));
}

/// Fits the matches, drops the outliers among them, and predicts the stars in view.
void Growth::fit() {
  std::vector<IndexedStar> near =
      sky_.cone(attitude_.z, std::min(kPi, (1 + 2 * kViewMargin) * camera_.half_diagonal_rad()));
  // A lens fitted to a part of the frame may turn back before the rim, so the start has a say too.
  std::erase_if(near, [this](const IndexedStar& star) {
    const auto is_near = [&](const Camera& camera) {
      const Pixel p = place_of(camera, attitude_ * star.direction());
      return camera.contains({camera.centre().x + p.x, camera.centre().y + p.y},
                             kViewMargin * diagonal_px_);
    };
    return !is_near(camera_) && !is_near(start_);
  });
  std::ranges::sort(near, {}, [](const IndexedStar& star) { return std::pair(star.mag, star.id); });
  near.resize(std::min(near.size(), kMostInView));

  SightedFrame frame{attitude_, {}};
  for (const auto& [seen, star] : matches_) {
    frame.sightings.push_back({{stars_[seen].x, stars_[seen].y}, star.direction(), sigma_of(seen)});
  }
  for (const IndexedStar& star : near) frame.sightings.push_back({{}, star.direction(), HUGE_VAL});
  const LensFit fitted = fit_lens(start_, {&frame, 1}, settings_);
  const FittedFrame& result = fitted.frames[0];
  camera_ = fitted.camera;
  residual_px_ = fitted.residual_px;
  attitude_ = result.attitude;
  covariance_rad2_ = result.covariance_rad2;

  auto residual = result.residuals.begin();
  if (!matches_.empty()) noise_ratio_ = residual->sigma_px / frame.sightings[0].sigma_px;
  residuals_.clear();
  std::vector<Match> kept;
  for (const Match& match : matches_) {
    if (!residual->outlier) {
      kept.push_back(match);
      residuals_.push_back(*residual);
    }
    ++residual;
  }
  matches_ = std::move(kept);
  view_.clear();
  for (const IndexedStar& star : near) {
    if (!residual->outlier) {
      const auto is_it = [&star](const Match& match) { return match.star.id == star.id; };
      view_.push_back({star,
                       {-residual->miss.x, -residual->miss.y},
                       residual->spread_px2,
                       std::ranges::any_of(matches_, is_it)});
    }
    ++residual;
  }
  // The search may have blamed the centroids for what was the lens.
  const double fitted_px = noise_ratio_ * stated_sigma_px_;
  stated_sigma_px_ = std::min(stated_sigma_px_, std::max(fitted_px, said_sigma_px_));
  noise_ratio_ = fitted_px / stated_sigma_px_;
}

/// The unmatched stars that surely go together, if places may be `reach_px` further off than the
/// fit says.
Pairings Growth::pairings(double reach_px) const {
  const double area_px2 = 1.0 * camera_.width * camera_.height;
  std::vector<bool> taken(stars_.size());
  for (const Match& match : matches_) taken[match.seen] = true;
  Pairings found;
  std::vector<Pairing> candidates;
  int rank = 0;
  for (const Prediction& each : view_) {
    if (camera_.contains(each.place)) ++rank;
    if (each.matched) continue;
    const auto [xx, xy, yy] = each.spread_px2;
    for (int seen = 0; seen < std::ssize(stars_); ++seen) {
      if (taken[seen]) continue;
      const double variance = std::pow(noise_ratio_ * sigma_of(seen), 2) + reach_px * reach_px;
      const PlateFit::Expectation expected{each.place, kSpreadWidening * xx + variance,
                                           kSpreadWidening * xy, kSpreadWidening * yy + variance};
      const double rivals = std::max({kLeastRank, rank, seen + 1});
      const double gate_px2 =
          2 * kPi * std::sqrt(expected.xx * expected.yy - expected.xy * expected.xy);
      const double peak = area_px2 / rivals / gate_px2;
      if (reach_px > 0 && peak > kLeastOdds && camera_.contains(each.place)) {
        found.by_chance += gate_px2 / area_px2 * std::log(peak / kLeastOdds);
      }
      const Pixel place{stars_[seen].x, stars_[seen].y};
      constexpr double kFarSquare = 50;  // in variances; no odds outlast it
      if (distance2(place, each.place) > kFarSquare * (expected.xx + expected.yy)) continue;
      const double odds = std::exp(expected.log_density(place)) * area_px2 / rivals;
      if (odds > kLeastOdds / kLeastLead) {
        candidates.push_back({{seen, each.star}, odds, xx + yy < variance});
      }
    }
  }
  for (const Pairing& pair : candidates) {
    const auto is_rival = [&pair](const Pairing& other) {
      return &other != &pair && kLeastLead * other.odds > pair.odds &&
             (other.match.seen == pair.match.seen || other.match.star.id == pair.match.star.id);
    };
    if (pair.odds > kLeastOdds && std::ranges::none_of(candidates, is_rival)) {
      found.pairs.push_back(pair);
    }
  }
  std::ranges::stable_sort(found.pairs, std::greater(), &Pairing::odds);
  return found;
}

void Growth::grow() {
  std::set<std::pair<int, std::uint32_t>> tried;
  for (int round = 0; round < kMostRounds; ++round) {
    // A false pair far out would bend the lens to itself, so the surest of those go first.
    std::size_t loose = std::max<std::size_t>(2, matches_.size() / 2);
    std::vector<Match> more;
    bool is_new = false;
    for (const Pairing& pair : pairings(0).pairs) {
      if (!pair.is_tight && loose == 0) continue;
      const bool is_untried = tried.emplace(pair.match.seen, pair.match.star.id).second;
      if (!pair.is_tight && is_untried) --loose;
      more.push_back(pair.match);
      is_new = is_new || is_untried;
    }
    if (!is_new) return;
    matches_.insert(matches_.end(), more.begin(), more.end());
    fit();
  }
}

/// Bright stars that lie near bright catalogue stars, if there are too many of them for chance,
/// blends and saturation to explain.
std::vector<Pairing> Growth::strays() const {
  Pairings found = pairings(kStrayReach * diagonal_px_);
  const auto count = static_cast<double>(found.pairs.size());
  if (count < kLeastStrays + found.by_chance + 2 * std::sqrt(found.by_chance)) return {};
  int faintest = 0;
  for (const Pairing& pair : found.pairs) faintest = std::max(faintest, pair.match.seen);
  const auto as_bright =
      std::ranges::count_if(matches_, [&](const Match& match) { return match.seen < faintest; });
  if (count - found.by_chance < kStrayShare * static_cast<double>(as_bright)) return {};
  return std::move(found.pairs);
}

bool Growth::adopt_strays() {
  const std::vector<Pairing> found = strays();
  if (found.empty()) return false;
  for (const Pairing& pair : found) matches_.push_back(pair.match);
  // They must not be cast out before the lens has had its chance to follow them.
  stated_sigma_px_ = kStrayReach * diagonal_px_ / 2;
  constexpr int kSettlingFits = 3;
  for (int i = 0; i < kSettlingFits; ++i) fit();
  return true;
}

/// Measures the bright catalogue stars that the list lacks, and fits again with those that are
/// there.
void Growth::probe_for_stars(const StarIdentifier::Probe& probe) {
  constexpr double kSameStarPx = 2;
  constexpr double kProbeSigmas = 3;
  const double reach_px = kProbeSigmas * std::max(1.0, noise_ratio_) * stated_sigma_px_;
  const std::size_t listed = stars_.size();
  std::size_t asked = 0;
  for (const Prediction& each : view_) {
    if (!camera_.contains(each.place)) continue;
    if (++asked > kProbedStars) break;
    const auto is_within = [&each](const DetectedStar& star, double px) {
      return distance2({star.x, star.y}, each.place) < px * px;
    };
    const auto is_same = [&](const DetectedStar& star) { return is_within(star, kSameStarPx); };
    if (each.matched || std::ranges::any_of(stars_, is_same)) continue;
    const std::optional<DetectedStar> star = probe(each.place);
    if (!star || !is_within(*star, reach_px)) continue;
    matches_.push_back({static_cast<int>(stars_.size()), each.star});
    stars_.push_back(*star);
  }
  if (stars_.size() > listed) fit();
}

bool Growth::is_partial() const {
  // A whole match has most of the brightest on one side or the other, even if it has few stars.
  constexpr std::size_t kLeastJudged = 8;
  constexpr std::size_t kMostJudged = 24;
  constexpr double kWholeShare = 0.6;
  const std::size_t judged =
      std::min(std::clamp(matches_.size(), kLeastJudged, kMostJudged), stars_.size());
  const auto listed = std::ranges::count_if(
      matches_, [judged](const Match& match) { return std::cmp_less(match.seen, judged); });
  std::size_t in_frame = 0;
  double catalogued = 0;
  for (const Prediction& each : view_) {
    if (in_frame == std::min(judged, matches_.size())) break;
    if (!camera_.contains(each.place)) continue;
    ++in_frame;
    catalogued += each.matched ? 1 : 0;
  }
  return static_cast<double>(listed) < kWholeShare * static_cast<double>(judged) &&
         catalogued < kWholeShare * static_cast<double>(in_frame);
}

/// The variance, on each axis, that each star's miss shares with its nearest neighbour's. Noise
/// averages out of the attitude; this does not.
double Growth::misfit_px2() const {
  double shared = 0;
  double weights = 0;
  double chance_variance = 0;
  const auto place = [this](std::size_t i) {
    return Pixel{stars_[matches_[i].seen].x, stars_[matches_[i].seen].y};
  };
  for (std::size_t i = 0; i < matches_.size(); ++i) {
    std::size_t nearest = i;
    for (std::size_t j = 0; j < matches_.size(); ++j) {
      if (j == i) continue;
      if (nearest == i || distance2(place(i), place(j)) < distance2(place(i), place(nearest))) {
        nearest = j;
      }
    }
    if (nearest == i) return 0;
    const SightingResidual& a = residuals_[i];
    const SightingResidual& b = residuals_[nearest];
    const double weight = 1 / (a.sigma_px * b.sigma_px);
    shared += weight * (a.miss.x * b.miss.x + a.miss.y * b.miss.y) / 2;
    weights += weight;
    // Each product has a variance of a half, and three in five are counted from both ends.
    chance_variance += 0.8;
  }
  if (weights == 0) return 0;
  return std::max(0.0, (shared - kChanceAgreementSigmas * std::sqrt(chance_variance)) / weights);
}

Refined Growth::result() {
  const bool partial = !is_calibrated_ && is_partial();
  if (partial) {
    for (double* width : {&settings_.radial, &settings_.grid, &settings_.decentring}) {
      *width *= kPartialWidening;
    }
    fit();
  }
  const double misfit2 = misfit_px2();
  const double common2 =
      misfit2 + (is_calibrated_ ? 0 : std::pow(kCommonErrorShare * residual_px_, 2));
  std::array<double, 9> covariance = covariance_rad2_;
  const double aspect = camera_.lens.terms().aspect;
  covariance[0] += common2 * std::pow(aspect / camera_.focal_px, 2);
  covariance[4] += common2 / std::pow(camera_.focal_px, 2);
  covariance[8] += common2 / std::pow(diagonal_px_ / 2, 2);
  std::ranges::sort(matches_, {}, &Match::seen);
  return {camera_, attitude_,          covariance,        matches_,
          stars_,  std::sqrt(misfit2), !strays().empty(), partial};
}

}  // namespace

Refined refine(const CameraGuess& guess, const Explanation& found,
               std::span<const DetectedStar> stars, double sigma_px,
               const StarIdentifier::Probe& probe) {
  Growth growth(guess, found, stars, sigma_px);
  growth.grow();
  constexpr int kMostAdoptions = 2;
  for (int i = 0; i < kMostAdoptions && growth.adopt_strays(); ++i) growth.grow();
  if (probe) growth.probe_for_stars(probe);
  return growth.result();
}

}  // namespace starfold::recovery
