#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <memory>

#include "camera_frame.hpp"
#include "catalog_options.hpp"
#include "commands.hpp"
#include "output.hpp"
#include "starfold/core/error.hpp"
#include "starfold/io/file.hpp"
#include "starfold/io/image_file.hpp"
#include "starfold/io/picture.hpp"
#include "starfold/io/wcs_file.hpp"
#include "starfold/recovery/methods.hpp"

namespace starfold::cli {
namespace {

using recovery::Solution;

constexpr std::string_view kNamePlaceholder = "{}";

struct Options {
  std::vector<std::string> files;
  std::string method = "guided";
  std::optional<double> fov_deg;
  std::optional<double> focal_length_mm;
  std::optional<double> pixel_size_um;
  std::optional<Pointing> prior;
  std::optional<double> prior_uncertainty_deg;
  std::optional<std::string> dark;
  std::optional<std::vector<int>> moduli;
  bool no_conditioning = false;
  recovery::AduafSettings aduaf;
  CatalogFlags catalog;
  std::optional<std::string> wcs;
  std::optional<std::string> picture;
  bool overwrite = false;
  bool json = false;
};

/// Refuses what would be wrong for every file, before any is read.
void check(const Options& options) {
  if (options.focal_length_mm.has_value() != options.pixel_size_um.has_value()) {
    throw InputError("--focal-length and --pixel-size go together; give both, or --fov");
  }
  if (options.focal_length_mm && options.fov_deg) {
    throw InputError("--fov and --focal-length both set the field of view; give one of them");
  }
  if (options.focal_length_mm && std::min(*options.focal_length_mm, *options.pixel_size_um) <= 0) {
    throw InputError("--focal-length (millimetres) and --pixel-size (microns) must be positive");
  }
  if (options.fov_deg) check_fov(*options.fov_deg);
  if (const auto& uncertainty = options.prior_uncertainty_deg) {
    if (!options.prior) throw InputError("--prior-uncertainty needs --prior RA,DEC,ROLL");
    if (*uncertainty <= 0 || *uncertainty > 180) {
      throw InputError("--prior-uncertainty is ", *uncertainty,
                       "; give more than 0 and at most 180 degrees");
    }
  }
  if (options.method == "unfolded" && options.moduli) {
    throw InputError("--method unfolded folds nothing; leave out --moduli");
  }
  if (options.aduaf.overlap && options.method != "aduaf") {
    throw InputError("--aduaf-overlap needs --method aduaf");
  }
  options.aduaf.check();
  for (const auto& output : {options.wcs, options.picture}) {
    if (output && options.files.size() > 1 && output->find(kNamePlaceholder) == std::string::npos) {
      throw InputError("several files would all be written to ", *output,
                       "; put {} in the name, which stands for each file's own");
    }
  }
  if (options.wcs && options.wcs == options.picture) {
    throw InputError("--wcs and --picture name the same file; give each its own");
  }
}

/// Where an output for `file` goes, once it is known that nothing is lost by writing there.
std::optional<std::string> output_path(std::optional<std::string> path, const std::string& file,
                                       const Options& options) {
  if (!path) return path;
  if (const auto at = path->find(kNamePlaceholder); at != std::string::npos) {
    const std::string name = file.substr(file.find_last_of('/') + 1);
    path->replace(at, kNamePlaceholder.size(), name.substr(0, name.find_last_of('.')));
  }
  for (const std::string& input : options.files) io::check_distinct(input, *path);
  if (options.dark) io::check_distinct(*options.dark, *path);
  io::check_overwrite(*path, options.overwrite);
  return path;
}

struct Input {
  FoldSet folds;
  std::optional<Image<double>> image;  // kept only to draw on
  bool is_image = false;
  double gain = 1;  // counts in the folds for one in the file
};

Input fold_image(Image<double> image, const Options& options) {
  Input input;
  input.is_image = true;
  if (options.dark) subtract_dark(image, *options.dark);
  if (options.picture) input.image = image;
  if (options.method == "unfolded") {
    input.folds = recovery::whole_frame(std::move(image));
    return input;
  }
  const std::vector<int> moduli =
      options.moduli.value_or(choose_moduli(image.width(), image.height()));
  // Conditioned folds are solved by way of a star list, which only decodable moduli can give.
  if (options.no_conditioning || options.moduli) input.folds = fold(image, moduli);
  if (!options.no_conditioning && (!options.moduli || is_decodable(input.folds))) {
    ConditionedFrame frame = condition_frame(image, moduli);
    input.folds = std::move(frame.folds);
    input.gain = frame.gain;
  }
  return input;
}

Input prepare(std::variant<FoldSet, io::ImageFile> contents, const std::string& file,
              const Options& options) {
  Input input;
  if (auto* image = std::get_if<io::ImageFile>(&contents)) {
    input = fold_image(pixels_of(std::move(*image), file), options);
  } else if (options.dark || options.moduli) {
    throw InputError("it is folded already; --dark and --moduli are for images");
  } else {
    input.folds = std::move(std::get<FoldSet>(contents));
  }
  if (options.fov_deg) input.folds.fov_deg = options.fov_deg;
  if (options.focal_length_mm) {
    const double focal_px = *options.focal_length_mm * 1000 / *options.pixel_size_um;
    input.folds.fov_deg = Camera{input.folds.image_width, 1, focal_px}.fov_deg();
  }
  if (!input.folds.fov_deg) {
    throw InputError(
        "its field of view is unknown; give the angle across its width as --fov DEG, "
        "or give --focal-length MM and --pixel-size UM");
  }
  return input;
}

/// Keeps the last solver for as long as the files come from the same camera.
class SolverCache {
 public:
  const recovery::Solver& solver_for(const Input& input, const Options& options) {
    const FoldSet& folds = input.folds;
    std::string key = fmt::format("{} {} {} {} {}", folds.image_width, folds.image_height,
                                  *folds.fov_deg, folds.conditioned, input.is_image);
    for (const Fold& each : folds.folds) key += fmt::format(" {}x{}", each.width(), each.height());
    if (!solver_ || key != key_) {
      solver_.reset();
      solver_ = recovery::make_solver(recovery::parse_method(options.method), folds,
                                      load_catalog(options.catalog),
                                      {.aduaf = options.aduaf, .calibrated = !input.is_image});
      key_ = key;
    }
    return *solver_;
  }

 private:
  std::string key_;
  std::unique_ptr<recovery::Solver> solver_;
};

io::Json to_json(const std::string& file, const Options& options, const FoldSet& folds,
                 const Solution& solution, double seconds) {
  io::Json result = io::Json::object();
  result.set("file", file).set("solved", solution.solved);
  if (solution.solved) {
    set_attitude(result, solution.attitude);
    io::Json covariance;
    if (const auto& values = solution.covariance_rad2) {
      covariance = std::vector(values->begin(), values->end());
    }
    result.set("mirrored", solution.mirrored)
        .set("tracked", solution.tracked)
        .set("fov", solution.fov_deg)
        .set("distortion", solution.distortion)
        .set("false_match_probability", solution.false_match_probability)
        .set("covariance_rad2", covariance)
        .set("psf_sigma_px", solution.psf_sigma_px)
        .set("zero_point", solution.zero_point);
  } else {
    result.set("reason", solution.reason);
  }
  io::Json moduli = io::Json::array();
  for (const Fold& each : folds.folds) moduli.push(std::vector{each.width(), each.height()});
  io::Json stars = io::Json::array();
  for (const recovery::DetectedStar& star : solution.stars) {
    stars.push(io::Json::object()
                   .set("x", star.x)
                   .set("y", star.y)
                   .set("flux", star.flux)
                   .set("catalog_id", star.catalog_id));
  }
  return result.set("method", options.method)
      .set("seconds", seconds)
      .set("measurements", folds.measurements())
      .set("moduli", moduli)
      .set("conditioned", folds.conditioned)
      .set("stars", stars);
}

void print_text(const std::string& file, const FoldSet& folds, const Solution& solution,
                double seconds) {
  if (!solution.solved) {
    fmt::print("{}: unsolved: {}\n", file, solution.reason);
    return;
  }
  const auto identified = std::ranges::count_if(
      solution.stars, [](const auto& star) { return star.catalog_id.has_value(); });
  fmt::print("{}: {}  fov {:.4f}{}{}\n", file, describe(solution.attitude), solution.fov_deg,
             solution.mirrored ? "  mirrored" : "", solution.tracked ? "  tracked" : "");
  fmt::print("  {} of {} stars identified from {} values in {:.2f} ms\n", identified,
             solution.stars.size(), folds.measurements(), seconds * 1e3);
}

void write_picture(const std::string& path, const Input& input, const Solution& solution) {
  constexpr std::size_t kMostUnidentified = 30;  // more would hide the frame
  // A fold file has no frame to show, so its stars are marked on a blank one.
  const Image<double> blank(input.image ? 1 : input.folds.image_width,
                            input.image ? 1 : input.folds.image_height);
  std::vector<io::Mark> marks;
  for (std::size_t i = 0; i < solution.stars.size(); ++i) {
    const recovery::DetectedStar& star = solution.stars[i];
    if (!star.catalog_id && i >= kMostUnidentified) continue;
    marks.push_back({star.x, star.y,
                     star.catalog_id ? io::Mark::Kind::kIdentified : io::Mark::Kind::kDetected,
                     ""});
  }
  io::write_marked_png(path, input.image ? *input.image : blank, marks);
}

Exit solve_file(const std::string& file, const Options& options,
                const std::optional<recovery::Prior>& prior, SolverCache& solvers) {
  const auto wcs_path = output_path(options.wcs, file, options);
  const auto picture_path = output_path(options.picture, file, options);
  auto contents = io::read_folds_or_image(file);
  Input input;
  Solution solution;
  std::chrono::duration<double> seconds{};
  try {
    input = prepare(std::move(contents), file, options);
    const recovery::Solver& solver = solvers.solver_for(input, options);
    const auto start = std::chrono::steady_clock::now();
    solution = solver.solve(input.folds, prior);
    seconds = std::chrono::steady_clock::now() - start;
  } catch (const InputError& error) {
    throw InputError(file, ": ", error.what());
  }
  if (!solution.solved && options.moduli && input.folds.conditioned) {
    solution.reason += "; for small moduli and a calibrated camera, try --no-conditioning";
  }
  for (recovery::DetectedStar& star : solution.stars) star.flux /= input.gain;
  if (solution.zero_point) *solution.zero_point /= input.gain;

  if (options.json) {
    print_json(to_json(file, options, input.folds, solution, seconds.count()));
  } else {
    print_text(file, input.folds, solution, seconds.count());
  }
  std::fflush(stdout);
  if (picture_path) write_picture(*picture_path, input, solution);
  if (wcs_path && solution.solved) {
    const Camera camera =
        Camera::from_fov(input.folds.image_width, input.folds.image_height, solution.fov_deg);
    io::write_wcs(*wcs_path, camera, solution.attitude, solution.mirrored, solution.distortion);
  }
  return solution.solved ? Exit::kOk : Exit::kFailed;
}

Exit solve(const Options& options) {
  check(options);
  std::optional<recovery::Prior> prior;
  if (options.prior) {
    prior = recovery::Prior{to_quaternion(*options.prior)};
    prior->uncertainty_deg = options.prior_uncertainty_deg.value_or(prior->uncertainty_deg);
  }
  SolverCache solvers;
  Exit worst = Exit::kOk;
  for (const std::string& file : options.files) {
    try {
      worst = std::max(worst, solve_file(file, options, prior, solvers));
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
  const auto options = std::make_shared<Options>();
  const Command command = program.subcommand("solve", "Find the attitude of fold files or images");
  command.option("files", "FILE", options->files, "Fold files or images").required();
  command.option("--method", "NAME", options->method, "How to recover the stars (default guided)")
      .choices(recovery::method_names());
  command.option("--fov", "DEG", options->fov_deg,
                 "Field of view across the width (default: the fold file's)");
  command.option("--focal-length", "MM", options->focal_length_mm,
                 "Focal length; with --pixel-size, in place of --fov");
  command.option("--pixel-size", "UM", options->pixel_size_um, "Pixel pitch, in microns");
  command.option("--prior", "RA,DEC,ROLL", options->prior, "Look near this attitude first");
  command.option("--prior-uncertainty", "DEG", options->prior_uncertainty_deg,
                 "How far off the prior may be (default 0.06)");
  command.option("--dark", "IMAGE", options->dark, "Dark frame to take off each image");
  command.option("--moduli", "A,B", options->moduli,
                 "Moduli for images (default: chosen from their size)");
  command.flag("--no-conditioning", options->no_conditioning,
               "Fold images as plain sums, as optics would");
  command.option("--aduaf-overlap", "N", options->aduaf.overlap,
                 "Choose ADUAF's cells by the paper's rule, which has 4 (default: on peaks)");
  add_catalog_options(command, options->catalog);
  command.option("--wcs", "FILE", options->wcs,
                 "Write a FITS WCS header; {} stands for the input's name");
  command.option("--picture", "FILE", options->picture,
                 "Write a PNG with the stars marked; {} stands for the input's name");
  command.flag("--overwrite", options->overwrite, "Replace those files if they exist");
  command.json_flag(options->json);
  command.on_run([options] { return solve(*options); });
}

}  // namespace starfold::cli
