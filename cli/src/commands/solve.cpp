#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <memory>

#include "camera_frame.hpp"
#include "commands.hpp"
#include "solve/options.hpp"
#include "solve/report.hpp"
#include "starfold/core/error.hpp"
#include "starfold/recovery/methods.hpp"

namespace starfold::cli {
namespace {

/// Solves one file after another. They share the catalogue and the dark frame, and a solver for as
/// long as they come from the same camera.
class Batch {
 public:
  explicit Batch(const SolveOptions& options)
      : options_(options),
        method_(recovery::parse_method(options.method)),
        catalog_(load_catalog(options.catalog)) {
    if (options.dark) dark_ = read_frame(*options.dark).pixels;
  }

  const Catalog& catalog() const { return catalog_; }

  /// Throws InputError, which names the file.
  SolvedFile solve(const std::string& path) {
    auto contents = io::read_folds_or_image(path);
    SolvedFile file;
    file.path = path;
    try {
      if (auto* frame = std::get_if<io::ImageFile>(&contents)) {
        solve_image(std::move(*frame), file);
      } else if (options_.dark || options_.moduli) {
        throw InputError("it is folded already; --dark and --moduli are for images");
      } else {
        file.folds = std::move(std::get<FoldSet>(contents));
        solve_folds(file, /*calibrated=*/true);
      }
    } catch (const InputError& error) {
      throw InputError(path, ": ", error.what());
    }
    return file;
  }

 private:
  void solve_image(io::ImageFile frame, SolvedFile& file) {
    warn_of_blanks(frame, file.path);
    if (dark_) subtract_dark(frame.pixels, *dark_);
    if (options_.picture) file.frame = frame.pixels;
    const double gain = fold_image(std::move(frame.pixels), file.folds);
    file.folds.fov_deg = frame.fov_deg;
    solve_folds(file, /*calibrated=*/false);

    recovery::Solution& solution = file.solution;
    for (recovery::DetectedStar& star : solution.stars) star.flux /= gain;
    if (solution.zero_point) *solution.zero_point /= gain;
    if (solution.solved) return;
    const bool from_header = !options_.fov_deg_across(file.folds.image_width);
    solution.reason += fmt::format("; the field was taken as {:.4g} degrees{}", *file.folds.fov_deg,
                                   from_header ? ", from the file's header" : "");
    if (options_.moduli && file.folds.conditioned) {
      solution.reason += "; for small moduli and a calibrated camera, try --no-conditioning";
    }
  }

  /// Returns the counts in the folds for one in the image.
  double fold_image(Image<double> image, FoldSet& folds) const {
    if (method_ == recovery::Method::kUnfolded) {
      folds = recovery::whole_frame(std::move(image));
      return 1;
    }
    const std::vector<int> moduli =
        options_.moduli ? *options_.moduli : choose_moduli(image.width(), image.height());
    // Conditioned folds are solved by way of a star list, which only decodable moduli can give.
    if (options_.no_conditioning || !is_decodable(moduli, image.width(), image.height())) {
      folds = fold(image, moduli);
      return 1;
    }
    ConditionedFrame frame = condition_frame(image, moduli);
    folds = std::move(frame.folds);
    return frame.gain;
  }

  void solve_folds(SolvedFile& file, bool calibrated) {
    FoldSet& folds = file.folds;
    folds.fov_deg = field_of_view_deg(options_.fov_deg_across(folds.image_width), folds.fov_deg);
    const recovery::Solver& solver = solver_for(folds, calibrated);
    const auto prior = options_.solver_prior();
    const auto start = std::chrono::steady_clock::now();
    file.solution = solver.solve(folds, prior);
    file.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  }

  const recovery::Solver& solver_for(const FoldSet& folds, bool calibrated) {
    std::string camera = fmt::format("{} {} {} {} {}", folds.image_width, folds.image_height,
                                     *folds.fov_deg, folds.conditioned, calibrated);
    for (const Fold& each : folds.folds)
      camera += fmt::format(" {}x{}", each.width(), each.height());
    if (!solver_ || camera != camera_) {
      solver_.reset();  // so that two sets of tables are never in memory at once
      solver_ = recovery::make_solver(method_, folds, catalog_,
                                      {.aduaf = options_.aduaf, .calibrated = calibrated});
      camera_ = camera;
    }
    return *solver_;
  }

  const SolveOptions& options_;
  recovery::Method method_;
  Catalog catalog_;
  std::optional<Image<double>> dark_;
  std::string camera_;  // all that `solver_` depends on, as text
  std::unique_ptr<recovery::Solver> solver_;
};

Exit solve(const SolveOptions& options) {
  options.check();
  Batch batch(options);
  Exit worst = Exit::kOk;
  for (const std::string& path : options.files) {
    try {
      const SolvedFile file = batch.solve(path);
      report(file, batch.catalog(), options);
      if (!file.solution.solved) worst = std::max(worst, Exit::kFailed);
    } catch (const InputError& error) {
      if (options.files.size() == 1) throw;
      fmt::print(stderr, "starfold: {}\n", error.what());
      worst = Exit::kBadInput;
    }
  }
  return worst;
}

}  // namespace

void add_solve(const Command& program) {
  const auto options = std::make_shared<SolveOptions>();
  const Command command = program.subcommand("solve", "Find the attitude of fold files or images");
  options->add_to(command);
  command.on_run([options] { return solve(*options); });
}

}  // namespace starfold::cli
