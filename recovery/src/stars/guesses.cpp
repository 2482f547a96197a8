#include "stars/guesses.hpp"

#include <algorithm>
#include <cmath>

#include "starfold/core/error.hpp"

namespace starfold::recovery {
namespace {

// On average; the poles of the galaxy have under half as many.
constexpr double kStarsPerField = 80;
// Tables serve fields from a little under their own area to twice it.
constexpr double kLeastAreaRatio = 0.85;
constexpr double kMostAreaRatio = 2;

// Most lenses are near a pinhole with square pixels, which takes few stars and seeds to prove.
constexpr Latitude kPlain{.scale = 0.06, .radial = 0.05};
constexpr Latitude kLoose{.scale = 0.08, .radial = 0.08, .grid = 0.05, .off_centre = 0.025};
// One field of an interlaced sensor has an aspect near 2, and video standards differ by an eighth.
constexpr std::array kOtherAspects{2.0, 1.8, 2.25, 1.12, 0.89, 0.5};
// Under this field a fisheye is within the loose latitude of a pinhole.
constexpr double kLeastFisheyeFovDeg = 35;
// A crop with the optical centre at its corner has a keystone of its half diagonal's angle squared,
// which under this field is within the loose latitude too.
constexpr double kLeastCropFovDeg = 12;
constexpr double kMostKeystone = 0.2;

// Of the chance, and so of the effort: the given camera's, and the others' relative to one another.
constexpr double kGivenChance = 0.85;
constexpr double kPlainWeight = 1;
constexpr double kFisheyeWeight = 0.5;
constexpr double kLooseWeight = 0.3;
constexpr double kAspectWeight = 0.2;
constexpr double kGivenFieldWeight = 4;

// A field that was given may be this much off, whichever side of the frame it was meant for.
constexpr double kGivenFieldError = 1.15;
constexpr double kWidestFovDeg = 170;

std::span<const Star> stars_to_identify_by(const Camera& camera, std::span<const Star> catalog) {
  const double count = std::min<double>(kStarsPerField / camera.sky_share(), catalog.size());
  return catalog.first(static_cast<std::size_t>(count));
}

/// Makes guesses with the frame of one camera, and its lens but for what each changes.
class GuessList {
 public:
  explicit GuessList(const Camera& camera) : camera_(camera) {}

  void add_lenses_at(double fov_deg, double weight) {
    add(camera_.lens.terms(), fov_deg, kLoose, weight * kLooseWeight);
    add_fisheye(fov_deg, kLoose, weight * kLooseWeight);
  }
  void add_crop(double fov_deg, double weight) {
    if (fov_deg < kLeastCropFovDeg) return;
    Latitude latitude = kLoose;
    latitude.keystone = std::min(kMostKeystone, std::pow(camera_.half_diagonal_rad(), 2));
    add(camera_.lens.terms(), fov_deg, latitude, weight * kLooseWeight);
  }
  void add_plain(double fov_deg) { add(camera_.lens.terms(), fov_deg, kPlain, kPlainWeight); }
  void add_fisheye(double fov_deg, const Latitude& latitude, double weight) {
    LensTerms terms = camera_.lens.terms();
    if (fov_deg < kLeastFisheyeFovDeg || terms.projection != Projection::kPinhole) return;
    terms.projection = Projection::kEquidistant;
    terms.radial = {};
    add(terms, fov_deg, latitude, weight);
  }
  void add_aspect(double fov_deg, double aspect, double weight) {
    LensTerms terms = camera_.lens.terms();
    if (terms.aspect != 1) return;
    terms.aspect = aspect;
    add(terms, fov_deg, kLoose, weight * kAspectWeight);
  }

  std::vector<CameraGuess> guesses;

 private:
  void add(const LensTerms& terms, double fov_deg, const Latitude& latitude, double weight) {
    try {
      guesses.push_back(
          {Camera::through(Lens(terms), camera_.width, camera_.height, fov_deg), latitude, weight});
    } catch (const InputError&) {
      return;  // This lens cannot see so wide a field.
    }
  }

  const Camera& camera_;
};

/// Fields whose focal lengths, each within `tolerance`, cover the range; the widest first, since
/// its tables cost least.
std::vector<double> fields_of(const CameraSearch& search, double tolerance) {
  const auto log_size = [](double fov_deg) { return std::log(std::tan(fov_deg * kRadPerDeg / 2)); };
  const double widest = log_size(search.most_fov_deg);
  const double range = widest - log_size(search.least_fov_deg);
  const int count = std::max(1, static_cast<int>(std::ceil(range / (2 * tolerance))));
  std::vector<double> fields(count);
  for (int i = 0; i < count; ++i) {
    fields[i] = 2 * std::atan(std::exp(widest - range * (i + 0.5) / count)) / kRadPerDeg;
  }
  return fields;
}

std::vector<CameraGuess> other_cameras(const Camera& camera, const CameraSearch& search) {
  GuessList list(camera);
  if (search.field_given) {
    const double fov_deg = camera.fov_deg();
    list.add_fisheye(fov_deg, kPlain, kGivenFieldWeight * kFisheyeWeight);
    list.add_lenses_at(fov_deg, kGivenFieldWeight);
    list.add_crop(fov_deg, kGivenFieldWeight);
    for (const double aspect : kOtherAspects) list.add_aspect(fov_deg, aspect, kGivenFieldWeight);
  }
  for (const double fov_deg : fields_of(search, kPlain.scale)) {
    list.add_plain(fov_deg);
    list.add_fisheye(fov_deg, kPlain, kFisheyeWeight);
  }
  for (const double fov_deg : fields_of(search, kLoose.scale)) {
    list.add_lenses_at(fov_deg, 1);
    list.add_aspect(fov_deg, kOtherAspects[0], 1);
  }
  double total = 0;
  for (const CameraGuess& guess : list.guesses) total += guess.chance;
  for (CameraGuess& guess : list.guesses) {
    guess.chance *= (search.field_given ? 1 - kGivenChance : 1) / total;
  }
  return std::move(list.guesses);
}

/// Gives the others as few tables as will serve them, the given camera's among them.
void share_tables(CameraGuesses& guesses, std::span<const Star> catalog) {
  std::vector<std::pair<double, CameraGuess*>> by_area;
  by_area.reserve(guesses.others.size());
  for (CameraGuess& guess : guesses.others) by_area.emplace_back(guess.camera.sky_share(), &guess);
  if (by_area.empty()) return;
  std::ranges::stable_sort(by_area, {}, [](const auto& each) { return each.first; });
  const std::span needed = stars_to_identify_by(by_area.front().second->camera, catalog);
  guesses.catalog = std::make_shared<Catalog>(needed.begin(), needed.end());
  std::shared_ptr<const TablesOnDemand> latest;
  for (const auto& [area, guess] : by_area) {
    if (guesses.given && guesses.given->tables->suit(guess->camera)) {
      latest = guesses.given->tables;
    } else if (!latest || !latest->suit(guess->camera)) {
      latest = std::make_shared<TablesOnDemand>(guess->camera, *guesses.catalog);
    }
    guess->tables = latest;
  }
}

}  // namespace

CameraSearch CameraSearch::around(const Camera& camera) {
  const double tall = camera.height * camera.lens.terms().aspect / camera.width;
  const double fov_deg = camera.fov_deg();
  // The field across the width, if the given one is across so many widths: by a pinhole's rule and
  // by a fisheye's.
  const auto if_across = [fov_deg](double widths) {
    const double pinhole = 2 * std::atan(std::tan(fov_deg * kRadPerDeg / 2) / widths) / kRadPerDeg;
    return std::array{pinhole, fov_deg / widths};
  };
  const double least = std::ranges::min(if_across(std::hypot(1, tall))) / kGivenFieldError;
  const double most = std::ranges::max(if_across(std::min(1.0, tall))) * kGivenFieldError;
  // A thin strip's height says nothing that is worth the tables.
  constexpr double kFarthest = 3;
  return {std::clamp(least, fov_deg / kFarthest, kWidestFovDeg),
          std::min({most, fov_deg * kFarthest, kWidestFovDeg}), true};
}

void CameraSearch::check() const {
  check_fov(least_fov_deg);
  check_fov(most_fov_deg);
  if (least_fov_deg > most_fov_deg) {
    throw InputError("the range of fields runs from ", least_fov_deg, " down to ", most_fov_deg,
                     " degrees; give the narrower first");
  }
}

SkyTables::SkyTables(const Camera& camera, std::span<const Star> catalog)
    : sky(stars_to_identify_by(camera, catalog), reach_rad(camera) / kRadPerDeg / 3),
      triangles(camera, sky) {}

TablesOnDemand::TablesOnDemand(Camera camera, std::span<const Star> catalog)
    : camera_(std::move(camera)), catalog_(catalog) {}

const SkyTables& TablesOnDemand::get() const {
  std::call_once(built_, [this] { tables_.emplace(camera_, catalog_); });
  return *tables_;
}

bool TablesOnDemand::suit(const Camera& camera) const {
  const double ratio = camera.sky_share() / camera_.sky_share();
  return ratio >= kLeastAreaRatio && ratio <= kMostAreaRatio;
}

CameraGuesses guess_cameras(const Camera& camera, std::span<const Star> catalog,
                            const IdentifySettings& settings) {
  const Camera geometry{camera.width, camera.height, camera.focal_px, camera.lens};
  CameraGuesses guesses;
  if (!settings.search || settings.search->field_given) {
    guesses.given = {geometry,
                     {settings.fov_tolerance, settings.distortion_tolerance},
                     settings.search ? kGivenChance : 1,
                     std::make_shared<TablesOnDemand>(geometry, catalog)};
    guesses.given->tables->get();
  }
  if (settings.search) {
    guesses.others = other_cameras(geometry, *settings.search);
    share_tables(guesses, catalog);
  }
  return guesses;
}

}  // namespace starfold::recovery
