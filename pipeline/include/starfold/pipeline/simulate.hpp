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
  /// So many from `frame` on. In `out` and `image_out`, {} then stands for a frame's number.
  std::optional<int> frames = {};
  std::optional<std::string> pointings_out = {};  ///< A CSV file for each file's true attitude.
  std::optional<std::string> camera_out = {};     ///< A camera file for the true camera.
};

struct SimulatedFrame {
  model::Frame frame;
  model::Budget budget;
};

/// Hands each frame to `take`, and returns the last.
SimulatedFrame simulate(const SimulateSettings& settings = {}, const Observer& observer = {},
                        const std::function<void(const SimulatedFrame&)>& take = {});

}  // namespace starfold::pipeline
