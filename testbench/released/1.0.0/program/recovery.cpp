#include <starfold/recovery/aduaf.hpp>
#include <starfold/recovery/guided.hpp>
#include <starfold/recovery/identify.hpp>
#include <starfold/recovery/methods.hpp>
#include <starfold/recovery/sketch_decoder.hpp>
#include <starfold/recovery/solver.hpp>

#include "check.hpp"

using namespace starfold;
using namespace starfold::recovery;

namespace {

// A noiseless frame of Orion, and the sky around it: the whole sky's tables would take seconds.
struct Orion {
  Camera camera = Camera::from_fov(800, 800, 4.5837);
  Quaternion attitude = to_quaternion(Pointing{83, -5, 30});
  Catalog sky;
  std::vector<DetectedStar> stars;
  Image<double> image{800, 800, 1};
  FoldSet folds;

  Orion() {
    const Rotation rotation = to_rotation(attitude);
    for (const Star& star : builtin_catalog()) {
      const Vec3 ray = rotation * direction(star.ra_deg, star.dec_deg);
      if (ray.z < 0.9) continue;
      sky.push_back(star);
      const Pixel place = camera.project(ray);
      if (camera.contains(place, -4)) paint({place.x, place.y, 1.5e6 * relative_flux(star.mag)});
    }
    folds = fold(image, std::vector{26, 31});
    folds.fov_deg = camera.fov_deg();
  }

  void paint(const DetectedStar& star) {
    const auto share = [](double off) {  // of a Gaussian of sigma 0.5 px, in one pixel
      return (std::erf(std::sqrt(2) * (off + 0.5)) - std::erf(std::sqrt(2) * (off - 0.5))) / 2;
    };
    for (int y = static_cast<int>(star.y) - 2; y < star.y + 3; ++y) {
      for (int x = static_cast<int>(star.x) - 2; x < star.x + 3; ++x) {
        image(x, y) += star.flux * share(x - star.x) * share(y - star.y);
      }
    }
    stars.push_back(star);
  }

  bool is_found(const Solution& solution) const {
    return solution.solved && attitude_error(solution.attitude, attitude).is_right();
  }
};

// A user's own solver.
struct Echo : Solver {
  Solution solve(const FoldSet&, const std::optional<Prior>& prior) const override {
    return {.solved = prior.has_value()};
  }
};

void values() {
  const DetectedStar star{1., 2., 3., 4U};
  CHECK(counts_up(star.x, star.y, star.flux, *star.catalog_id));
  const Prior prior{{1, 0, 0, 0}, 2.};
  CHECK(counts_up(prior.attitude.w, prior.uncertainty_deg) && Prior{}.uncertainty_deg == 0.06);
  CHECK_REFUSED(check_prior_uncertainty(0));
  const Solution s{
      true, "why", {star}, 2., {3, 0, 0, 0}, false, true, 4., 5., std::array<double, 9>{6}, 7., 8.};
  CHECK(s.solved && s.reason == "why" && !s.mirrored && s.tracked && !Solution{}.solved);
  CHECK(counts_up(s.stars.size(), *s.false_match_probability, s.attitude.w, s.fov_deg, s.distortion,
                  s.covariance_rad2->at(0), *s.psf_sigma_px, *s.zero_point));
  const std::unique_ptr<Solver> echo = std::make_unique<Echo>();
  CHECK(echo->solve({}, prior).solved && !echo->solve({}).solved);
}

void guided(const Orion& orion) {
  const GuidedSettings given{1., 2, 3, 4., 5.};
  CHECK(counts_up(given.max_false_match_probability, given.max_hypotheses, given.max_fits,
                  given.flux_scatter, given.electrons_per_count));
  CHECK_REFUSED(GuidedSolver(orion.camera, orion.sky, {.max_fits = -1}));
  const GuidedSolver solver(orion.camera, orion.sky);
  const Solution lost = solver.solve(orion.folds);
  CHECK(orion.is_found(lost) && !lost.tracked && lost.covariance_rad2);
  const Solution tracked = solver.solve(orion.folds, Prior{orion.attitude});
  CHECK(orion.is_found(tracked) && tracked.tracked);
}

void star_lists(const Orion& orion) {
  const AduafSettings aduaf{1, 2, 3};
  CHECK(counts_up(aduaf.cells, aduaf.stars, *aduaf.overlap));
  CHECK_REFUSED(AduafSettings{.cells = 0}.check());
  CHECK(near(aduaf_stars(orion.folds).at(0).x, orion.stars[0].x, 0.5));
  CHECK(aduaf_stars(orion.folds, {.stars = 2}).size() == 2);

  const IdentifySettings given{1., 2., 3., true, 4, 5.};
  CHECK(counts_up(given.centroid_sigma_px, given.fov_tolerance, given.distortion_tolerance,
                  given.pattern_stars, given.max_false_match_probability));
  CHECK(given.try_mirrored && IdentifySettings::uncalibrated().fov_tolerance > 0);
  CHECK_REFUSED(StarIdentifier(orion.camera, orion.sky, {.centroid_sigma_px = -1}));
  const StarIdentifier identifier(orion.camera, orion.sky);
  const std::vector<DetectedStar> brightest(orion.stars.begin(), orion.stars.begin() + 10);
  CHECK(orion.is_found(identifier.identify(brightest)));
  int probes = 0;
  const StarIdentifier::Probe probe = [&](Pixel) {
    ++probes;
    return std::optional<DetectedStar>();
  };
  CHECK(orion.is_found(identifier.identify(brightest, Prior{orion.attitude}, probe)) && probes > 0);
}

void methods(const Orion& orion) {
  CHECK(are_numbered(Method::kGuided, Method::kAduaf, Method::kSsmp, Method::kUnfolded));
  CHECK(method_names().at(2) == method_name(Method::kSsmp) &&
        parse_method("ssmp") == Method::kSsmp);
  const SolverSettings given{{1, 2}, false};
  CHECK(counts_up(given.aduaf.cells, given.aduaf.stars) && !given.calibrated);

  const Catalog& sky = orion.sky;
  const FoldSet& folds = orion.folds;
  CHECK(orion.is_found(make_solver(Method::kGuided, folds, sky)->solve(folds)));
  CHECK(!make_solver(Method::kAduaf, orion.camera, sky, {})->solve(folds).stars.empty());
  CHECK(!make_solver(Method::kSsmp, folds, sky, SolverSettings{})->solve(folds).stars.empty());
  const std::unique_ptr<Solver> unfolded = make_solver(Method::kUnfolded, orion.camera, sky);
  CHECK(orion.is_found(unfolded->solve(whole_frame(orion.image))));
}

void sketches() {
  CHECK(are_numbered(recovery::DecodeVerdict::kExact, DecodeVerdict::kApproximate,
                     DecodeVerdict::kFailed));
  const recovery::DecodedSketch given{DecodeVerdict::kApproximate, "why", {{0, 1}}, 2.};
  CHECK(given.verdict == DecodeVerdict::kApproximate && given.reason == "why");
  CHECK(counts_up(given.spikes.size(), given.residual));
  const recovery::IsometryEstimate gains{1., 2.};
  CHECK(counts_up(gains.least_gain, gains.greatest_gain, gains.delta_lower_bound()));
  CHECK(recovery::choose_decoder(Scheme::kExpander, "") == "ssmp");

  const SketchSpec spec = plan_sketch({Scheme::kGaussian, {100}, 2});
  const Sketch sketch =
      encode_sketch(spec, signal_from(spec, std::vector<Spike>{{7, 3}, {50, -1}}));
  for (const DecodedSketch& decoded :
       {recovery::decode_sketch(sketch), decode_sketch(sketch, "omp")}) {
    CHECK(decoded.verdict == DecodeVerdict::kExact && decoded.spikes.size() == 2);
    CHECK(near(signal_from(spec, decoded.spikes)[7], 3, 1e-5));
  }
  CHECK_REFUSED(decode_sketch(sketch, "k2"));
  CHECK(recovery::estimate_isometry(spec, 2, 3).greatest_gain > 1);
}

}  // namespace

int main() {
  const Orion orion;
  values();
  guided(orion);
  star_lists(orion);
  methods(orion);
  sketches();
  return failures != 0;
}
