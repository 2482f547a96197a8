#include "cosim/core_choice.hpp"

#include <algorithm>
#include <filesystem>

#include "starfold/core/error.hpp"
#include "starfold/io/file.hpp"
#include "starfold/io/internal/json.hpp"
#include "synth/plan.hpp"

namespace starfold::pipeline {
namespace {

namespace fs = std::filesystem;

// The counts of an image, conditioned or not.
constexpr int kImageBits = 16;

Parameters synthesized_parameters(const std::string& folder) {
  const std::string path = fs::path(folder) / "result.json";
  if (std::error_code ignored; !fs::is_regular_file(path, ignored)) {
    throw InputError("--like: ", folder, " has no result.json; name the --out folder of a ",
                     "`starfold synth` that ran to its end");
  }
  const std::string text = io::read_file(path);
  try {
    const io::Json result = io::Json::parse(text);
    if (result.at("version").integer() > kSynthJsonVersion) {
      throw InputError("it is from a later release");
    }
    if (result.at("top").text() != kCoreTop) throw InputError("it is of a sketch, not of the core");
    Parameters parameters;
    for (const std::string& name : result.at("parameters").keys()) {
      parameters[name] = static_cast<int>(result.at("parameters").at(name).integer());
    }
    for (const char* name : {"FOLDS", "PIXEL_BITS", "INIT_WIDTH", "INIT_HEIGHT", "INIT_MODULUS_0",
                             "MAX_WIDTH", "MAX_HEIGHT", "MAX_MODULUS"}) {
      if (!parameters.contains(name)) throw InputError("it lacks the parameter ", name);
    }
    return parameters;
  } catch (const std::exception& error) {
    throw InputError("--like: cannot use ", path, ": ", error.what());
  }
}

int value_or(const Parameters& parameters, const std::string& name, int otherwise) {
  const auto found = parameters.find(name);
  return found == parameters.end() ? otherwise : found->second;
}

}  // namespace

model::Scene scene_like(const std::string& synth_folder) {
  const BuiltFor built(synthesized_parameters(synth_folder));
  model::Scene scene = digital_scene();
  scene.sensor.width = built.width;
  scene.sensor.height = built.height;
  scene.moduli = built.moduli;
  if (built.pixel_bits < scene.adc_bits()) scene.adc.bits = built.pixel_bits;
  return scene;
}

CoreChoice::CoreChoice(const CosimSettings& settings)
    : settings_(settings), given_(settings.core.parameters) {
  if (!settings.core.like.empty()) given_.merge(synthesized_parameters(settings.core.like));
}

void CoreChoice::adapt(FrameSettings& frame, const Observer& observer) const {
  if (frame.moduli.empty() && !settings_.core.like.empty()) frame.moduli = BuiltFor(given_).moduli;
  const int usual = value_or(given_, "PIXELS_PER_CLOCK", 1) == 1 ? 1 : 0;
  if (frame.condition || value_or(given_, "WITH_CONDITIONER", usual) != 0) return;
  frame.condition = false;
  observer.note("this build has no conditioner, so the image is folded as plain sums");
}

std::optional<cosim::Build> CoreChoice::build(const cosim::Setup& setup,
                                              std::span<const model::Plane> planes,
                                              const Observer& observer) const {
  const CosimCore& core = settings_.core;
  if (given_.empty() && core.rtl.empty()) return settings_.simulation.build;
  cosim::Build build{given_, core.rtl, observer.note};
  if (!core.like.empty()) {
    // The model has no sources to be like.
    if (core.rtl.empty() && settings_.simulation.mode != cosim::Mode::kTlm) {
      build.rtl = fs::path(core.like) / "sources";
    }
    return build;
  }
  int width = 1;
  int height = 1;
  for (const model::Plane& plane : planes) {
    width = std::max(width, plane.exposures.at(0).width());
    height = std::max(height, plane.exposures.at(0).height());
  }
  const int pixel_bits = settings_.image ? kImageBits : settings_.scene.adc_bits();
  build.parameters.merge(cosim::fitted_parameters(setup, width, height, pixel_bits));
  return build;
}

}  // namespace starfold::pipeline
