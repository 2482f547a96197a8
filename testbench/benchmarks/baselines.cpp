// The baseline methods on the same frames of the standard scene, and the identifier on its own.
// Usage: bench_baselines [FRAMES [SEED]]

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <ctime>
#include <string>

#include "starfold/model/random.hpp"
#include "starfold/model/simulator.hpp"
#include "starfold/recovery/identify.hpp"
#include "starfold/recovery/methods.hpp"

namespace {

using namespace starfold;
using recovery::DetectedStar;
using recovery::Method;
using recovery::Solution;

struct Tally {
  int right = 0;
  int wrong = 0;
  int three_centroids = 0;
  std::vector<double> errors_arcsec;
  std::vector<double> cpu_ms;

  void add(const Solution& solution, const Quaternion& truth) {
    if (!solution.solved) return;
    const AttitudeError error = attitude_error(solution.attitude, truth);
    ++(error.is_right() ? right : wrong);
    errors_arcsec.push_back(error.boresight_arcsec);
  }
};

double median(std::vector<double> values) {
  std::ranges::sort(values);
  return values.empty() ? NAN : values[values.size() / 2];
}

int true_centroids(const std::vector<DetectedStar>& found, const model::Frame& frame) {
  return static_cast<int>(std::ranges::count_if(frame.stars, [&](const model::TrueStar& star) {
    return star.catalog_id && std::ranges::any_of(found, [&](const DetectedStar& other) {
             return std::hypot(other.x - star.x, other.y - star.y) <= 1;
           });
  }));
}

void run_method(const Catalog& catalog, model::Scene scene, int frames, Method method,
                std::optional<int> overlap = std::nullopt) {
  const bool unfolded = method == Method::kUnfolded;
  const model::Simulator simulator(scene, catalog);
  const recovery::SolverSettings settings{.aduaf = {.overlap = overlap}};
  const auto solver = recovery::make_solver(method, scene.camera(), catalog, settings);
  Tally tally;
  for (int trial = 0; trial < frames; ++trial) {
    const model::Frame frame = simulator.frame(trial, {.image = unfolded});
    const FoldSet folds = unfolded ? recovery::whole_frame(frame.image) : frame.folds;
    const std::clock_t start = std::clock();
    const Solution solution = solver->solve(folds);
    tally.cpu_ms.push_back(1e3 * static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
    tally.add(solution, frame.attitude);
    // ADUAF's own list, without the stars that the attitude then leads to.
    const auto stars =
        method == Method::kAduaf ? recovery::aduaf_stars(folds, settings.aduaf) : solution.stars;
    tally.three_centroids += true_centroids(stars, frame) >= 3 ? 1 : 0;
  }
  fmt::print("| {}{} | {} | {} | {} | {} | {} | {:.2f} | {:.2f} |\n", recovery::method_name(method),
             overlap ? fmt::format(", overlap {}", *overlap) : "",
             unfolded ? "none" : fmt::format("{},{}", scene.moduli[0], scene.moduli[1]), frames,
             tally.three_centroids, tally.right, tally.wrong, median(tally.errors_arcsec),
             median(tally.cpu_ms));
}

/// Lists of a few stars: the brightest of a real frame, and as many at random places.
void run_lists(const Catalog& catalog, const model::Scene& scene, int frames, bool calibrated) {
  recovery::IdentifySettings settings =
      calibrated ? recovery::IdentifySettings{} : recovery::IdentifySettings::uncalibrated();
  const double limit = settings.max_false_match_probability;
  settings.max_false_match_probability = 0.1;  // to see what chance reaches
  const recovery::StarIdentifier identifier(scene.camera(), catalog, settings);
  const model::Simulator simulator(scene, catalog);
  constexpr int kFewest = 3;
  constexpr int kCounts = 4;
  std::array<Tally, kCounts> tallies;
  std::array<int, kCounts> chance_matches{};
  for (int trial = 0; trial < frames; ++trial) {
    const model::Frame frame = simulator.frame(trial);
    model::Random random(scene.seed, trial, model::Purpose::kFalseStars);
    std::vector<DetectedStar> real;
    std::vector<DetectedStar> made_up;
    for (const model::TrueStar& star : std::span(frame.stars).first(kFewest + kCounts - 1)) {
      real.push_back({star.x + settings.centroid_sigma_px * random.normal(),
                      star.y + settings.centroid_sigma_px * random.normal(),
                      star.flux_e,
                      {}});
      made_up.push_back({random.uniform(0, scene.sensor.width - 1),
                         random.uniform(0, scene.sensor.height - 1),
                         star.flux_e,
                         {}});
      if (real.size() < kFewest) continue;
      const Solution solution = identifier.identify(real);
      if (solution.false_match_probability <= limit) {
        tallies[real.size() - kFewest].add(solution, frame.attitude);
      }
      chance_matches[real.size() - kFewest] += identifier.identify(made_up).solved ? 1 : 0;
    }
  }
  for (int i = 0; i < kCounts; ++i) {
    fmt::print("| {} | {} | {} | {} | {} | {} |\n", calibrated ? "calibrated" : "uncalibrated",
               kFewest + i, frames, tallies[i].right, tallies[i].wrong, chance_matches[i]);
  }
}

}  // namespace

int main(int argc, char** argv) {
  const int frames = argc > 1 ? std::stoi(argv[1]) : 1000;
  const int fewer = std::max(1, frames / 5);  // for the slow parts
  model::Scene scene;
  scene.seed = argc > 2 ? std::stoull(argv[2]) : 2011;
  const Catalog catalog = builtin_catalog();

  fmt::print("| method | moduli | frames | three centroids | right | wrong | arcsec | CPU ms |\n");
  fmt::print("|---|---|---|---|---|---|---|---|\n");
  run_method(catalog, scene, fewer, Method::kUnfolded);
  for (const std::vector<int>& moduli : {std::vector{79, 83}, std::vector{26, 31}}) {
    scene.moduli = moduli;
    run_method(catalog, scene, frames, Method::kAduaf);
    run_method(catalog, scene, frames, Method::kAduaf, 4);
    run_method(catalog, scene, fewer, Method::kSsmp);
  }

  fmt::print("\n| camera | stars | lists | right | wrong | random lists under 0.1 |\n");
  fmt::print("|---|---|---|---|---|---|\n");
  run_lists(catalog, scene, fewer, true);
  run_lists(catalog, scene, fewer, false);
}
