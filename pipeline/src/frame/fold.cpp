#include "starfold/pipeline/fold.hpp"

#include "frame/preparation.hpp"
#include "output_files.hpp"
#include "starfold/core/error.hpp"
#include "starfold/io/fold_file.hpp"

namespace starfold::pipeline {
namespace {

void check_solvable(const PreparedFrame& frame, const Observer& observer) {
  try {
    check_decodable(frame.setup.moduli, 1, 1);  // any coprime moduli cover one pixel
  } catch (const InputError& error) {
    throw InputError(error.what(), " (--any-moduli folds with them all the same)");
  }
  // Folds that do not cover the image still serve for tracking, and to try the RTL.
  try {
    check_decodable(frame.setup.moduli, frame.image.width(), frame.image.height());
  } catch (const InputError& error) {
    observer.warning(concat("solve will need a prior, since ", error.what()));
  }
}

FoldedFrame fold_in_rtl(const PreparedFrame& frame, const Observer& observer) {
  auto [counts, scaling] = frame.counts(observer);
  cosim::FoldedImage core = cosim::fold_image(std::move(counts), frame.setup);
  if (core.passes > 1) {
    observer.note(concat("the sums could overflow ", cosim::kBucketBits,
                         " bits, so the pixels' bits went through the core in ", core.passes,
                         " passes; nothing is lost"));
  }
  return {frame.deliver(std::move(core.folds), scaling), frame.gain, core.statistics.cycles,
          scaling, std::move(core.mismatches)};
}

}  // namespace

FoldedFrame fold_frame(ImageInput image, const FoldSettings& settings, const Observer& observer) {
  const std::string path = path_of(image);
  const std::string dark_path = path_of(settings.frame.dark);
  const std::string mask_path = path_of(settings.frame.mask);
  check_output(settings.out, ".fits", {path, dark_path, mask_path});
  FrameSettings how = settings.frame;
  how.condition = how.condition.value_or(false);
  const PreparedFrame frame =
      FramePreparer(std::move(how), observer).prepare(load_image(std::move(image), observer));
  if (!settings.any_moduli) check_solvable(frame, observer);
  if (frame.gain != 1) {
    observer.note(concat("the pixels are scaled by ", frame.gain,
                         " to fill the conditioner's 16 bits, and the folds stay on that scale"));
  }

  const bool in_rtl = settings.engine == Engine::kRtl;
  FoldedFrame result = in_rtl ? fold_in_rtl(frame, observer) : FoldedFrame{frame.folds, frame.gain};
  if (settings.out && result.mismatches.empty()) {
    io::Provenance provenance{{}, {{"image", path}, {"engine", in_rtl ? "rtl" : "reference"}}};
    if (settings.frame.dark) provenance.settings.push_back({"dark", dark_path});
    if (settings.frame.mask) provenance.settings.push_back({"mask", mask_path});
    io::write_folds(*settings.out, result.folds, provenance);
  }
  return result;
}

}  // namespace starfold::pipeline
