#pragma once

#include "starfold/pipeline/solve.hpp"
#include "starfold/recovery/calibration.hpp"

namespace starfold::pipeline {

struct CalibrateSettings {
  /// The data sheet, or an earlier camera to start from. With fold files, `dark` may be one too.
  FrameSettings frame = {};
  std::optional<Projection> projection = {};  ///< Of the data sheet's lens.
  bool pieces = false;                        ///< Measure each piece's shift and gain too.
  int plane_multiple = 1;                     ///< A piece's side, in moduli.
  std::optional<std::string> pointings = {};  ///< A table of the files' known attitudes.
  CatalogSettings catalog = {};
  std::optional<int> threads = {};  ///< Unset: one for each core.

  // Files to write. The two cameras are written only if a frame was used.
  std::optional<std::string> out = {};
  std::optional<std::string> opencv_out = {};
  std::optional<std::string> report = {};  ///< An HTML page.
};

/// Its `frames` has one outcome for each input.
struct CalibrationResult : recovery::Calibration {
  std::vector<std::string> names;  ///< Of the inputs: a path, or "frame 7".
  std::vector<std::string> written;
};

/// Measures one instrument from its fold files or its images, of which few are in memory at a time.
/// An input that is unreadable, or unlike most of the others, is rejected with a reason. Throws
/// InputError if none can be read.
CalibrationResult calibrate(const std::vector<FrameInput>& inputs,
                            const CalibrateSettings& settings = {}, const Observer& observer = {});

}  // namespace starfold::pipeline
