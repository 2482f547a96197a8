#include "starfold/pipeline/simulate.hpp"

#include <filesystem>

#include "output_files.hpp"
#include "starfold/core/error.hpp"
#include "starfold/io/fold_file.hpp"
#include "starfold/io/image_file.hpp"

namespace starfold::pipeline {

SimulatedFrame simulate(const SimulateSettings& settings, const Observer& observer) {
  const auto& [scene, index, catalog, with_image, out, image_out] = settings;
  if (index < 0) throw InputError("--frame: give a whole number from 0 up");
  const auto place = [](const std::string& path) {
    return std::filesystem::weakly_canonical(std::filesystem::absolute(path));
  };
  if (out && image_out && place(*out) == place(*image_out)) {
    throw InputError("-o and --image-out are both ", *out, "; give two names");
  }
  check_output(out, ".fits", {catalog.path});
  check_output(image_out, ".fits", {catalog.path});

  const model::Simulator simulator(scene, load_catalog(catalog, observer));
  model::Frame frame = simulator.frame(index, {.image = with_image || image_out});
  io::Provenance provenance{scene.seed, model::to_settings(scene)};
  provenance.settings.push_back({"frame", index});
  if (!catalog.path.empty()) provenance.settings.push_back({"catalog", catalog.path});
  if (catalog.options.epoch_yr != io::CatalogOptions().epoch_yr) {
    provenance.settings.push_back({"epoch", catalog.options.epoch_yr});
  }
  if (out) io::write_folds(*out, frame.folds, provenance);
  if (image_out) io::write_fits_image(*image_out, frame.image, frame.folds.fov_deg, provenance);
  return {std::move(frame), simulator.budget()};
}

}  // namespace starfold::pipeline
