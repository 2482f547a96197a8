#include "solve/report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <cstdio>

#include "output.hpp"
#include "starfold/io/picture.hpp"
#include "starfold/io/wcs_file.hpp"

namespace starfold::cli {
namespace {

io::Json to_json(const recovery::DetectedStar& star, const Catalog& catalog) {
  io::Json result = io::Json::object();
  result.set("x", star.x)
      .set("y", star.y)
      .set("flux", star.flux)
      .set("catalog_id", star.catalog_id);
  if (star.catalog_id) {
    const Star& known = catalog.at(*star.catalog_id);
    // A float's further digits are noise.
    const double mag = std::round(known.mag * 1000.0) / 1000;
    result.set("ra", known.ra_deg).set("dec", known.dec_deg).set("mag", mag);
  }
  return result;
}

io::Json to_json(const SolvedFile& file, const Catalog& catalog, const std::string& method) {
  const recovery::Solution& solution = file.solution;
  io::Json result = io::Json::object();
  result.set("file", file.path).set("solved", solution.solved);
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
  std::vector<int> moduli_x;
  std::vector<int> moduli_y;
  for (const Fold& each : file.folds.folds) {
    moduli_x.push_back(each.width());
    moduli_y.push_back(each.height());
  }
  io::Json stars = io::Json::array();
  for (const recovery::DetectedStar& star : solution.stars) stars.push(to_json(star, catalog));
  return result.set("method", method)
      .set("seconds", file.seconds)
      .set("measurements", file.folds.measurements())
      .set("moduli", moduli_x)
      .set("moduli_y", moduli_y)
      .set("conditioned", file.folds.conditioned)
      .set("stars", stars);
}

void print_text(const SolvedFile& file) {
  const recovery::Solution& solution = file.solution;
  if (!solution.solved) {
    fmt::print("{}: unsolved: {}\n", file.path, solution.reason);
    return;
  }
  const int identified = identified_stars(solution);
  fmt::print("{}: {}  fov {:.4f}{}{}\n", file.path, describe(solution.attitude), solution.fov_deg,
             solution.mirrored ? "  mirrored" : "", solution.tracked ? "  tracked" : "");
  fmt::print("  {} of {} stars identified from {} values in {:.2f} ms\n", identified,
             solution.stars.size(), file.folds.measurements(), file.seconds * 1e3);
}

void write_picture(const std::string& path, const SolvedFile& file) {
  constexpr std::size_t kMostUnidentified = 30;  // more would hide the frame
  std::vector<io::Mark> marks;
  for (std::size_t i = 0; i < file.solution.stars.size(); ++i) {
    const recovery::DetectedStar& star = file.solution.stars[i];
    if (!star.catalog_id && i >= kMostUnidentified) continue;
    marks.push_back({star.x, star.y,
                     star.catalog_id ? io::Mark::Kind::kIdentified : io::Mark::Kind::kDetected,
                     ""});
  }
  if (file.frame) {
    io::write_marked_png(path, *file.frame, marks);
  } else {  // a fold file has no frame to show, so its stars are marked on a blank one
    io::write_marked_png(path, Image<double>(file.folds.image_width, file.folds.image_height),
                         marks);
  }
}

void write_wcs(const std::string& path, const SolvedFile& file) {
  const recovery::Solution& solution = file.solution;
  const Camera camera =
      Camera::from_fov(file.folds.image_width, file.folds.image_height, solution.fov_deg);
  io::write_wcs(path, camera, solution.attitude, solution.mirrored, solution.distortion);
}

}  // namespace

void report(const SolvedFile& file, const Catalog& catalog, const SolveOptions& options) {
  if (options.json) {
    print_json(to_json(file, catalog, options.method));
  } else {
    print_text(file);
  }
  std::fflush(stdout);
  const auto note = [&options](std::string_view what, const std::string& path) {
    if (!options.json) fmt::print("  {} {}\n", what, path);
  };
  if (options.picture) {
    const std::string path = output_path(*options.picture, file.path);
    write_picture(path, file);
    note("wrote", path);
  }
  if (options.wcs) {
    const std::string path = output_path(*options.wcs, file.path);
    if (file.solution.solved) write_wcs(path, file);
    note(file.solution.solved ? "wrote" : "did not write", path);
  }
}

}  // namespace starfold::cli
