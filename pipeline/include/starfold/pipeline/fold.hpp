#pragma once

#include "starfold/cosim/fold_image.hpp"
#include "starfold/pipeline/frame.hpp"
#include "starfold/pipeline/job.hpp"

namespace starfold::pipeline {

struct FoldSettings {
  FrameSettings frame = {};
  Engine engine = Engine::kReference;
  bool any_moduli = false;              ///< Take moduli that share a factor, too.
  std::optional<std::string> out = {};  ///< A fold file to write, unless there is a mismatch.
};

struct FoldedFrame {
  FoldSet folds;
  double gain = 1;  ///< Counts of conditioned folds for one of the image.

  // From the RTL.
  std::optional<std::uint64_t> cycles = {};
  cosim::Scaling scaling = {};  ///< Of the pixels on their way in; `folds` are scaled back.
  std::vector<cosim::Mismatch> mismatches = {};
};

FoldedFrame fold_frame(ImageInput image, const FoldSettings& settings = {},
                       const Observer& observer = {});

}  // namespace starfold::pipeline
