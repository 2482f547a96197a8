#pragma once

#include "starfold/pipeline/calibrate.hpp"

namespace starfold::pipeline {

/// The inputs that are of one instrument, and where its calibration starts.
struct GatheredFrames {
  std::vector<std::size_t> places;   ///< Among the inputs.
  std::vector<FoldSet> folds;        ///< One for each place; none if they are images.
  std::vector<std::string> reasons;  ///< For each input; empty unless it was left out.
  Camera data_sheet;                 ///< With the dark frame as its pattern.
};

GatheredFrames gather_frames(const std::vector<FrameInput>& inputs,
                             const CalibrateSettings& settings, const Observer& observer);

/// Reads again an input that was gathered as an image.
recovery::CalibrationImage reload_image(const FrameInput& input, const Motion& motion);

/// For recovery::CalibrationSettings. `observer` must outlive it.
inline auto progress_to(const Observer& observer) {
  return [&observer](std::string_view stage, std::size_t done, std::size_t total) {
    observer.progress(
        {std::string(stage), static_cast<std::int64_t>(done), static_cast<std::int64_t>(total)});
  };
}

/// The text of the report.
std::string calibration_page(const CalibrationResult& result);

}  // namespace starfold::pipeline
