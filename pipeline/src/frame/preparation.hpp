#pragma once

#include "frame/assumed_camera.hpp"
#include "frame/given_camera.hpp"
#include "frame/mask.hpp"
#include "starfold/cosim/fold_image.hpp"
#include "starfold/io/image_file.hpp"
#include "starfold/pipeline/frame.hpp"
#include "starfold/pipeline/job.hpp"

// The host's part in folding a real camera's frame.
namespace starfold::pipeline {

struct PreparedFrame {
  Image<double> image;  ///< Less the dark frame.
  cosim::Setup setup;   ///< The moduli, and the conditioner's settings if it is used.
  FoldSet folds;        ///< What the core should make of it.
  Image<std::uint16_t> conditioner_input = {};  ///< The image, shifted and scaled.
  double gain = 1;                              ///< Counts of `folds` for one of `image`.

  /// The pixels as the core takes them, and the scaling that undoes that.
  std::pair<Image<std::uint32_t>, cosim::Scaling> counts(const Observer& observer) const;
  /// `folds`, with the core's buckets for those counts in place of its own.
  FoldSet deliver(std::vector<Fold> buckets, const cosim::Scaling& scaling) const;
};

/// Takes the frames of one camera to their folds.
class FramePreparer {
 public:
  /// Checks the settings, and reads the dark frame and the mask.
  FramePreparer(FrameSettings settings, const Observer& observer);

  /// What the settings give for a frame of this width, or else what its file states.
  std::optional<double> fov_deg(int width, std::optional<double> stated) const;
  /// Null unless the settings have one.
  const Camera* given_camera() const { return given_ ? &given_->camera() : nullptr; }
  /// The camera to solve a file by, before it is corrected.
  AssumedCamera camera_of(const io::ImageFile& frame) const;
  AssumedCamera camera_of(const FoldSet& folds) const;
  /// Takes off the dark frame, paints out what is masked, and settles the field of view.
  io::ImageFile correct(io::ImageFile frame) const;
  /// The same, then folds it.
  PreparedFrame prepare(io::ImageFile frame) const;

 private:
  FrameSettings settings_;
  std::optional<GivenCamera> given_;
  std::optional<Mask> mask_;
};

/// Empty for pixels in memory, and for no image.
std::string path_of(const std::optional<ImageInput>& image);
std::string path_of(const ImageInput& image);

io::ImageFile load_image(ImageInput input, const Observer& observer);
void warn_of_blanks(const io::ImageFile& frame, const std::string& name, const Observer& observer);

std::vector<int> choose_moduli(int width, int height);

/// Scales the frame's image to 16 bits, sets the conditioner so that no more pixels are lit than
/// the moduli can carry, conditions it and folds it.
void condition_and_fold(PreparedFrame& frame);

}  // namespace starfold::pipeline
