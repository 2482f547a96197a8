#pragma once

#include "starfold/model/simulator.hpp"
#include "starfold/pipeline/catalog.hpp"

namespace starfold::pipeline {

struct SimulateSettings {
  model::Scene scene = {};
  std::int64_t frame = 0;  ///< Which of the seed's frames, as co-simulations and studies count.
  CatalogSettings catalog = {};
  bool with_image = false;                    ///< Render the unfolded frame too.
  std::optional<std::string> out = {};        ///< A fold file to write.
  std::optional<std::string> image_out = {};  ///< A FITS file for the unfolded frame.
};

struct SimulatedFrame {
  model::Frame frame;
  model::Budget budget;
};

SimulatedFrame simulate(const SimulateSettings& settings = {}, const Observer& observer = {});

}  // namespace starfold::pipeline
