#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <memory>

#include "catalog_options.hpp"
#include "commands.hpp"
#include "output.hpp"
#include "scene_options.hpp"
#include "starfold/core/error.hpp"
#include "starfold/io/file.hpp"
#include "starfold/io/fold_file.hpp"
#include "starfold/io/image_file.hpp"
#include "starfold/model/simulator.hpp"

namespace starfold::cli {
namespace {

// Enough to check any method's star list against; the faint stars number thousands.
constexpr std::size_t kListedStars = 200;

struct SimulateOptions {
  SceneOptions scene{model::Architecture::kIdeal};
  CatalogFlags catalog;
  std::optional<std::string> output;
  std::optional<std::string> image_output;
  std::int64_t frame = 0;
  bool list_settings = false;
  bool json = false;
};

void list_settings(bool json) {
  if (!json) fmt::print("version = {}\n", model::kSettingsVersion);
  for (const auto& [key, value, range, meaning] : model::setting_help()) {
    if (json) {
      print_json(io::Json::object()
                     .set("key", key)
                     .set("default", value)
                     .set("range", range)
                     .set("meaning", meaning));
    } else {
      fmt::print("\n# {}{}\n{}{} = {}\n", meaning, range.empty() ? "" : " (" + range + ")",
                 value.empty() ? "# " : "", key, value);
    }
  }
}

io::Json to_json(const model::Simulator& simulator, const model::Frame& frame) {
  io::Json result = io::Json::object();
  set_attitude(result, frame.attitude);
  io::Json throughput = io::Json::array();
  io::Json budgets = io::Json::array();
  for (const model::FoldBudget& fold : simulator.budget().folds) {
    throughput.push(fold.throughput());
    budgets.push(io::Json::object()
                     .set("pieces", fold.pieces)
                     .set("splitter", fold.splitter)
                     .set("elements", fold.elements)
                     .set("edges", fold.edges)
                     .set("readout", fold.readout));
  }
  std::vector<model::TrueStar> brightest(std::min(kListedStars, frame.stars.size()));
  std::partial_sort_copy(frame.stars.begin(), frame.stars.end(), brightest.begin(), brightest.end(),
                         [](const auto& a, const auto& b) { return a.flux_e > b.flux_e; });
  io::Json stars = io::Json::array();
  for (const model::TrueStar& star : brightest) {
    stars.push(io::Json::object()
                   .set("x", star.x)
                   .set("y", star.y)
                   .set("flux", star.flux_e)
                   .set("catalogued", star.catalog_id.has_value()));
  }
  return result.set("throughput", throughput)
      .set("architecture", model::name_of(simulator.scene().architecture))
      .set("moduli", simulator.scene().moduli)
      .set("seed", simulator.scene().seed)
      .set("measurements", frame.folds.measurements())
      .set("detector_pixels", simulator.budget().pixels)
      .set("adc_conversions", simulator.budget().adc_conversions)
      .set("budget", budgets)
      .set("stars", stars);
}

void print_summary(const model::Simulator& simulator, const model::Frame& frame) {
  const model::Scene& scene = simulator.scene();
  const model::Budget& budget = simulator.budget();
  const auto catalogued =
      std::count_if(frame.stars.begin(), frame.stars.end(),
                    [](const auto& star) { return star.catalog_id.has_value(); });
  fmt::print("{}\n{} catalogue stars and {} others in view\n", describe(frame.attitude), catalogued,
             frame.stars.size() - catalogued);
  fmt::print("{}: {} pixels, {} conversions, {} buckets\n\n", model::name_of(scene.architecture),
             budget.pixels, budget.adc_conversions, frame.folds.measurements());
  fmt::print("modulus  pieces  splitter  elements     edges   readout  throughput\n");
  for (std::size_t i = 0; i < budget.folds.size(); ++i) {
    const model::FoldBudget& fold = budget.folds[i];
    fmt::print("{:7} {:7} {:9.3g} {:9.3g} {:9.3g} {:9.3g} {:11.3g}\n", scene.moduli[i], fold.pieces,
               fold.splitter, fold.elements, fold.edges, fold.readout, fold.throughput());
  }
}

void check_outputs(const SimulateOptions& options) {
  const auto place = [](const std::string& path) {
    return std::filesystem::weakly_canonical(std::filesystem::absolute(path));
  };
  if (options.image_output && place(*options.output) == place(*options.image_output)) {
    throw InputError("-o and --image-out are both ", *options.output, "; give two names");
  }
  for (const std::string& output : {*options.output, options.image_output.value_or("")}) {
    check_ending(output, ".fits");
    io::check_distinct(options.catalog.path, output);
    io::check_distinct(options.scene.config().value_or(""), output);
  }
}

Exit simulate(const SimulateOptions& options) {
  if (options.list_settings) {
    list_settings(options.json);
    return Exit::kOk;
  }
  const model::Scene scene = options.scene.scene();
  if (!options.output) throw InputError("name the fold file to write, as in -o folds.fits");
  if (options.frame < 0) throw InputError("--frame: give a whole number from 0 up");
  check_outputs(options);

  const model::Simulator simulator(scene, load_catalog(options.catalog));
  const model::Frame frame =
      simulator.frame(options.frame, {.image = options.image_output.has_value()});
  io::Provenance provenance{scene.seed, model::to_settings(scene)};
  provenance.settings.push_back({"frame", options.frame});
  if (!options.catalog.path.empty())
    provenance.settings.push_back({"catalog", options.catalog.path});
  if (options.catalog.epoch_yr != CatalogFlags().epoch_yr)
    provenance.settings.push_back({"epoch", options.catalog.epoch_yr});
  io::write_folds(*options.output, frame.folds, provenance);
  if (options.image_output)
    io::write_fits_image(*options.image_output, frame.image, frame.folds.fov_deg, provenance);

  if (options.json) {
    print_json(to_json(simulator, frame));
  } else {
    print_summary(simulator, frame);
  }
  return Exit::kOk;
}

}  // namespace

void add_simulate(const Command& program) {
  const auto options = std::make_shared<SimulateOptions>();
  const Command command = program.subcommand("simulate", "Render one frame of the sky into folds");
  command.option("-o,--output", "FOLDS.fits", options->output, "The fold file to write");
  command.option("--image-out", "FRAME.fits", options->image_output,
                 "Write the unfolded frame too");
  options->scene.add_to(command);
  command.option("--frame", "N", options->frame,
                 "Which frame of the seed, as cosim and sweep count them (default 0)");
  add_catalog_options(command, options->catalog);
  command.flag("--list-settings", options->list_settings,
               "Print every setting and its default, as a settings file");
  command.json_flag(options->json);
  command.on_run([options] { return simulate(*options); });
}

}  // namespace starfold::cli
