#include "solve/options.hpp"

#include <algorithm>
#include <filesystem>
#include <set>

#include "output.hpp"
#include "starfold/core/camera.hpp"
#include "starfold/core/error.hpp"
#include "starfold/io/file.hpp"
#include "starfold/recovery/methods.hpp"

namespace starfold::cli {
namespace {

constexpr std::string_view kNamePlaceholder = "{}";

void check_outputs(const SolveOptions& options) {
  if (options.wcs) check_ending(*options.wcs, ".fits");
  if (options.picture) check_ending(*options.picture, ".png");
  std::set<std::string> paths;
  for (const auto& pattern : {options.wcs, options.picture}) {
    if (!pattern) continue;
    for (const std::string& file : options.files) {
      const std::string path = output_path(*pattern, file);
      if (!paths.insert(path).second) {
        throw InputError("two outputs would both be written to ", path, "; give each its own name ",
                         "({} stands for the input's, without its folder and extension)");
      }
      // Only a file that is there can be an input, and asking once spares asking for each of them.
      if (std::error_code missing; std::filesystem::exists(path, missing)) {
        for (const std::string& input : options.files) io::check_distinct(input, path);
      }
      if (options.dark) io::check_distinct(*options.dark, path);
      io::check_distinct(options.catalog.path, path);
      io::check_overwrite(path, options.overwrite);
    }
  }
}

}  // namespace

void SolveOptions::add_to(const Command& command) {
  command.argument("FILE", files, "Fold files or images");
  command.option("--method", "NAME", method, "How to recover the stars (default guided)")
      .choices(recovery::method_names());
  command.option("--prior", "RA,DEC,ROLL", prior, "Look near this attitude first");
  command.option("--prior-uncertainty", "DEG", prior_uncertainty_deg,
                 "How far off the prior may be (default 0.06)");
  command.option("--aduaf-overlap", "N", aduaf.overlap,
                 "Choose ADUAF's cells by the paper's rule, which has 4 (default: on peaks)");
  command.json_flag(json);
  command.section("Camera");
  command.option("--fov", "DEG", fov_deg,
                 "Field of view across the width (default: the file's own)");
  command.option("--focal-length", "MM", focal_length_mm,
                 "Focal length; with --pixel-size, in place of --fov");
  command.option("--pixel-size", "UM", pixel_size_um, "Pixel pitch, in microns");
  command.option("--dark", "IMAGE", dark, "Dark frame to take off each image");
  command.option("--moduli", "A,B", moduli, "Moduli for images (default: chosen from their size)");
  command.flag("--no-conditioning", no_conditioning, "Fold images as plain sums, as optics would");
  command.section("Catalogue");
  add_catalog_options(command, catalog);
  command.section("Files to write");
  command.option("--wcs", "FILE", wcs, "Write a FITS WCS header; {} stands for the input's name");
  command.option("--picture", "FILE", picture,
                 "Write a PNG with the stars marked; {} stands for the input's name");
  command.flag("--overwrite", overwrite, "Replace those files if they exist");
}

void SolveOptions::check() const {
  if (focal_length_mm.has_value() != pixel_size_um.has_value()) {
    throw InputError("--focal-length and --pixel-size go together; give both, or --fov");
  }
  if (focal_length_mm && fov_deg) {
    throw InputError("--fov and --focal-length both set the field of view; give one of them");
  }
  if (focal_length_mm && std::min(*focal_length_mm, *pixel_size_um) <= 0) {
    throw InputError("--focal-length (millimetres) and --pixel-size (microns) must be positive");
  }
  if (fov_deg) check_fov(*fov_deg);
  if (prior_uncertainty_deg) {
    if (!prior) throw InputError("--prior-uncertainty needs --prior RA,DEC,ROLL");
    recovery::check_prior_uncertainty(*prior_uncertainty_deg);
  }
  if (method == "unfolded" && moduli) {
    throw InputError("--method unfolded folds nothing; leave out --moduli");
  }
  if (aduaf.overlap && method != "aduaf") {
    throw InputError("--aduaf-overlap needs --method aduaf");
  }
  aduaf.check();
  check_outputs(*this);
}

std::optional<double> SolveOptions::fov_deg_across(int width) const {
  if (!focal_length_mm) return fov_deg;
  return lens_fov_deg(width, *focal_length_mm, *pixel_size_um);
}

std::optional<recovery::Prior> SolveOptions::solver_prior() const {
  if (!prior) return std::nullopt;
  recovery::Prior result{to_quaternion(*prior)};
  if (prior_uncertainty_deg) result.uncertainty_deg = *prior_uncertainty_deg;
  return result;
}

std::string output_path(std::string pattern, const std::string& file) {
  const std::string name = file.substr(file.find_last_of('/') + 1);
  const std::string stem = name.substr(0, name.find_last_of('.'));
  for (auto at = pattern.find(kNamePlaceholder); at != std::string::npos;
       at = pattern.find(kNamePlaceholder, at + stem.size())) {
    pattern.replace(at, kNamePlaceholder.size(), stem);
  }
  return pattern;
}

}  // namespace starfold::cli
