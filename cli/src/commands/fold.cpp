#include <fmt/format.h>

#include <memory>

#include "camera_frame.hpp"
#include "commands.hpp"
#include "cosim/scaling.hpp"
#include "output.hpp"
#include "starfold/core/camera.hpp"
#include "starfold/core/error.hpp"
#include "starfold/cosim/fold_image.hpp"
#include "starfold/io/file.hpp"
#include "starfold/io/fold_file.hpp"

namespace starfold::cli {
namespace {

struct FoldOptions {
  std::string image;
  std::string output;
  std::vector<int> moduli;
  bool any_moduli = false;
  std::string engine = "reference";
  bool condition = false;
  std::optional<std::string> dark;
  std::optional<double> fov_deg;
  bool json = false;
};

struct Folded {
  FoldSet folds;
  io::Json facts = io::Json::object();
  std::optional<cosim::FoldedImage> by_rtl;
};

std::vector<int> checked_moduli(const FoldOptions& options, const Image<double>& image) {
  if (options.moduli.empty()) return choose_moduli(image.width(), image.height());
  check_moduli(options.moduli);
  if (options.any_moduli) return options.moduli;
  try {
    check_decodable(options.moduli, 1, 1);  // any coprime moduli cover one pixel
  } catch (const InputError& error) {
    throw InputError(error.what(), " (--any-moduli folds with them all the same)");
  }
  // Folds that do not cover the image still serve for tracking, and to try the RTL.
  try {
    check_decodable(options.moduli, image.width(), image.height());
  } catch (const InputError& error) {
    fmt::print(stderr, "starfold: warning: solve will need a prior, since {}\n", error.what());
  }
  return options.moduli;
}

Folded fold_conditioned(const Image<double>& image, const std::vector<int>& moduli, bool in_rtl) {
  ConditionedFrame frame = condition_frame(image, moduli);
  if (frame.gain != 1) {
    fmt::print(stderr,
               "starfold: the pixels are scaled by {:g} to fill the conditioner's 16 bits, "
               "and the folds stay on that scale\n",
               frame.gain);
  }
  Folded result{.folds = std::move(frame.folds), .by_rtl = {}};
  result.facts.set("gain", frame.gain);
  if (in_rtl) {
    result.by_rtl = cosim::fold_image(frame.pixels.cast<std::uint32_t>(),
                                      {.moduli = moduli, .conditioner = frame.settings});
    result.folds.folds = result.by_rtl->folds;
  }
  return result;
}

Folded fold_in_rtl(const Image<double>& image, const std::vector<int>& moduli) {
  const cosim::Scaling scaling = announced_scaling(image);
  Folded result{.folds = {}, .by_rtl = cosim::fold_image(scaling.counts(image), {moduli})};
  if (result.by_rtl->passes > 1) {
    fmt::print(stderr,
               "starfold: the sums could overflow {} bits, so the pixels' bits went "
               "through the core in {} passes; nothing is lost\n",
               cosim::kBucketBits, result.by_rtl->passes);
  }
  result.folds.image_width = image.width();
  result.folds.image_height = image.height();
  for (const Fold& buckets : result.by_rtl->folds) {
    result.folds.folds.push_back(scaling.restore(buckets, image.width(), image.height()));
  }
  result.facts.set("offset", scaling.offset).set("step", scaling.step).set("exact", scaling.exact);
  return result;
}

void print_result(const FoldOptions& options, const std::vector<int>& moduli, Folded& result) {
  const auto pixels = std::int64_t{result.folds.image_width} * result.folds.image_height;
  if (options.json) {
    result.facts.set("file", options.image)
        .set("output", options.output)
        .set("engine", options.engine)
        .set("moduli", moduli)
        .set("conditioned", options.condition)
        .set("pixels", pixels)
        .set("buckets", result.folds.measurements());
    if (result.by_rtl) result.facts.set("cycles", result.by_rtl->statistics.cycles);
    print_json(result.facts);
    return;
  }
  fmt::print("{}: {} x {} pixels{} folded by {} into {} buckets\n", options.output,
             result.folds.image_width, result.folds.image_height,
             options.condition ? " conditioned and" : "", fmt::join(moduli, ","),
             result.folds.measurements());
  if (result.by_rtl) {
    fmt::print("the RTL took {} cycles, and every bucket equals the reference's\n",
               result.by_rtl->statistics.cycles);
  }
}

Exit fold_file(const FoldOptions& options) {
  if (options.fov_deg) check_fov(*options.fov_deg);
  io::check_distinct(options.image, options.output);
  check_ending(options.output, ".fits");
  if (options.dark) io::check_distinct(*options.dark, options.output);
  const io::ImageFile frame = read_frame(options.image, options.dark);
  const Image<double>& image = frame.pixels;
  const std::vector<int> moduli = checked_moduli(options, image);

  const bool in_rtl = options.engine == "rtl";
  Folded result;
  if (options.condition) {
    result = fold_conditioned(image, moduli, in_rtl);
  } else if (in_rtl) {
    result = fold_in_rtl(image, moduli);
  } else {
    result.folds = fold(image, moduli);
  }
  if (result.by_rtl && !result.by_rtl->mismatches.empty()) {
    fmt::print(stderr,
               "starfold: the RTL and the reference differ in {} words, so nothing was "
               "written. The first: {}\n",
               result.by_rtl->mismatches.size(), describe(result.by_rtl->mismatches[0]));
    return Exit::kFailed;
  }

  result.folds.fov_deg = options.fov_deg ? options.fov_deg : frame.fov_deg;
  io::Provenance provenance;
  provenance.settings = {{"image", options.image}, {"engine", options.engine}};
  if (options.dark) provenance.settings.push_back({"dark", *options.dark});
  io::write_folds(options.output, result.folds, provenance);
  print_result(options, moduli, result);
  return Exit::kOk;
}

}  // namespace

void add_fold(const Command& program) {
  const auto options = std::make_shared<FoldOptions>();
  const Command command = program.subcommand("fold", "Fold an image, in C++ or through the RTL");
  command.argument("IMAGE", options->image, "FITS, PNG, TIFF, JPEG, BMP, PGM or NumPy");
  command.option("-o,--output", "FOLDS.fits", options->output, "The fold file to write").required();
  command.option("--moduli", "A,B", options->moduli,
                 "Coprime; to search the sky, their product must cover the image (default: chosen "
                 "from its size)");
  command.flag("--any-moduli", options->any_moduli, "Take moduli that share a factor, too");
  command.option("--engine", "NAME", options->engine, "What does the sums (default reference)")
      .choices({"reference", "rtl"});
  command.flag("--condition", options->condition,
               "Remove the background and the noise first, as solve does for a camera's frame");
  command.option("--dark", "IMAGE", options->dark, "Dark frame to take off the image");
  command.option("--fov", "DEG", options->fov_deg,
                 "Field of view to record, across the width (default: from the header)");
  command.json_flag(options->json);
  command.on_run([options] { return fold_file(*options); });
}

}  // namespace starfold::cli
