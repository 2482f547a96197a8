#include "starfold/pipeline/solve.hpp"

#include <fmt/core.h>

#include <chrono>

#include "frame/preparation.hpp"
#include "solver_cache.hpp"
#include "starfold/core/error.hpp"

namespace starfold::pipeline {
namespace {

using recovery::Method;

/// Throws InputError for what would be wrong for every frame.
std::optional<recovery::Prior> checked_prior(const SolveSettings& settings) {
  const RecoverySettings& how = settings.recovery;
  if (how.method == Method::kUnfolded && !settings.frame.moduli.empty()) {
    throw InputError("--method unfolded folds nothing; leave out --moduli");
  }
  if (how.aduaf.overlap && how.method != Method::kAduaf) {
    throw InputError("--aduaf-overlap needs --method aduaf");
  }
  how.aduaf.check();
  if (!how.prior) {
    if (how.prior_uncertainty_deg)
      throw InputError("--prior-uncertainty needs --prior RA,DEC,ROLL");
    return std::nullopt;
  }
  recovery::Prior prior{to_quaternion(*how.prior)};
  prior.uncertainty_deg = how.prior_uncertainty_deg.value_or(prior.uncertainty_deg);
  recovery::check_prior_uncertainty(prior.uncertainty_deg);
  return prior;
}

}  // namespace

class FrameSolver::Parts {
 public:
  Parts(const SolveSettings& settings, const Observer& observer)
      : observer_(observer),
        recovery_(settings.recovery),
        has_dark_(settings.frame.dark.has_value()),
        has_moduli_(!settings.frame.moduli.empty()),
        prior_(checked_prior(settings)),
        preparer_(settings.frame, observer),
        catalog_(std::make_shared<const Catalog>(load_catalog(settings.catalog, observer))),
        solvers_(*catalog_) {}

  /// An InputError names the file.
  SolvedFrame solve_file(const std::string& path) {
    auto contents = io::read_folds_or_image(path);
    auto* image = std::get_if<io::ImageFile>(&contents);
    if (image != nullptr) warn_of_blanks(*image, path, observer_);
    try {
      SolvedFrame frame = image != nullptr ? solve_image(std::move(*image))
                                           : solve_folds(std::get<FoldSet>(std::move(contents)));
      frame.path = path;
      return frame;
    } catch (const InputError& error) {
      throw InputError(path, ": ", error.what());
    }
  }

  SolvedFrame solve_pixels(Image<double> image) {
    return solve_image(load_image(std::move(image), observer_));
  }

  SolvedFrame solve_folds(FoldSet folds) {
    if (has_dark_ || has_moduli_) {
      throw InputError("it is folded already; --dark and --moduli are for images");
    }
    folds.fov_deg = preparer_.fov_deg(folds.image_width, folds.fov_deg);
    return recover(std::move(folds), /*calibrated=*/true);
  }

 private:
  SolvedFrame solve_image(io::ImageFile file) {
    PreparedFrame prepared;
    if (recovery_.method == Method::kUnfolded) {
      file = preparer_.correct(std::move(file));
      prepared.folds = recovery::whole_frame(std::move(file.pixels));
      prepared.folds.fov_deg = file.fov_deg;
    } else {
      prepared = preparer_.prepare(std::move(file));
    }
    SolvedFrame frame = recover(std::move(prepared.folds), /*calibrated=*/false);
    frame.image = std::move(prepared.image);

    recovery::Solution& solution = frame.solution;
    for (recovery::DetectedStar& star : solution.stars) star.flux /= prepared.gain;
    if (solution.zero_point) *solution.zero_point /= prepared.gain;
    if (solution.solved) return frame;
    const bool from_header = !preparer_.fov_deg(frame.folds.image_width, std::nullopt);
    solution.reason +=
        fmt::format("; the field was taken as {:.4g} degrees{}", *frame.folds.fov_deg,
                    from_header ? ", from the file's header" : "");
    if (has_moduli_ && frame.folds.conditioned) {
      solution.reason += "; for small moduli and a calibrated camera, try --no-conditioning";
    }
    return frame;
  }

  SolvedFrame recover(FoldSet folds, bool calibrated) {
    const Camera camera =
        Camera::from_fov(folds.image_width, folds.image_height, required_fov_deg(folds.fov_deg));
    const auto solver = solvers_.get(recovery_.method, camera,
                                     {.aduaf = recovery_.aduaf, .calibrated = calibrated}, &folds);
    const auto start = std::chrono::steady_clock::now();
    recovery::Solution solution = solver->solve(folds, prior_);
    const std::chrono::duration<double> took = std::chrono::steady_clock::now() - start;
    return {std::move(solution), took.count(), recovery_.method, "",
            std::move(folds),    {},           catalog_};
  }

  Observer observer_;
  RecoverySettings recovery_;
  bool has_dark_;
  bool has_moduli_;
  std::optional<recovery::Prior> prior_;
  FramePreparer preparer_;
  std::shared_ptr<const Catalog> catalog_;
  SolverCache solvers_;
};

FrameSolver::FrameSolver(const SolveSettings& settings, const Observer& observer)
    : parts_(std::make_unique<Parts>(settings, observer)) {}

FrameSolver::~FrameSolver() = default;

SolvedFrame FrameSolver::solve(FrameInput input) {
  if (const auto* path = std::get_if<std::string>(&input)) return parts_->solve_file(*path);
  if (auto* folds = std::get_if<FoldSet>(&input)) return parts_->solve_folds(std::move(*folds));
  return parts_->solve_pixels(std::get<Image<double>>(std::move(input)));
}

SolvedFrame solve(FrameInput input, const SolveSettings& settings, const Observer& observer) {
  return FrameSolver(settings, observer).solve(std::move(input));
}

}  // namespace starfold::pipeline
