#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "starfold/core/camera.hpp"
#include "starfold/core/catalog.hpp"
#include "starfold/recovery/guided.hpp"

namespace starfold::recovery {

/// One frame of the instrument.
struct CalibrationFrame {
  FoldSet folds;  ///< Plain sums. All frames have the same moduli.
  /// The attitude, if a test bench gave it. It may differ from the camera's by one fixed rotation.
  std::optional<Quaternion> pointing = {};
  /// Stars that were identified in the unfolded image, if there is one: a head start.
  std::vector<DetectedStar> stars = {};
};

struct CalibrationSettings {
  bool pieces = false;     ///< Measure each piece's shift and gain too.
  int plane_multiple = 1;  ///< A piece's side, in moduli.
  /// Measure the folds' fixed pattern. If not, the data sheet's is kept.
  bool fixed_pattern = true;
  GuidedSettings guided = {};
  int threads = 0;  ///< 0: one for each core. The result does not depend on it.
  /// Called on the caller's thread. An exception from it ends the calibration.
  std::function<void(std::string_view stage, std::size_t done, std::size_t total)> progress = {};
};

/// What became of one frame.
struct FrameOutcome {
  bool used = false;
  std::string reason;  ///< Why not, if not used.
  Quaternion attitude;
  int stars = 0;
  double residual_px = 0;
};

/// Where a star was seen, less where the calibrated camera puts it.
struct StarResidual {
  std::size_t frame = 0;
  Pixel place;
  Pixel miss;
  double sigma_px = 0;  ///< What its noise explains, on each axis.
};

/// One fitted number of the camera, such as "focal_px", "aspect" or "k1".
struct CameraTerm {
  std::string name;
  Estimate estimate;
  bool determined = false;  ///< If not, the data sheet's value was kept.
};

struct Calibration {
  Camera camera;
  std::vector<FrameOutcome> frames;  ///< One for each frame given.
  std::vector<StarResidual> residuals;
  double residual_px = 0;  ///< Their weighted root mean square, on each axis.
  std::vector<CameraTerm> terms;
  std::vector<std::string> undetermined;  ///< What the frames could not tell, as sentences.
  /// With pointings: the rotation from the bench's frame to the camera's, and the scatter about it.
  std::optional<Quaternion> mounting;
  double mounting_scatter_arcsec = 0;
  /// From images: the smallest moduli whose plain sums should solve. Empty if none would.
  std::vector<int> moduli;

  std::size_t used() const;
};

/// Measures an instrument from its own frames, starting from its data sheet. If no frame is used,
/// the camera is the data sheet's. Throws InputError if there are no frames, or they are malformed
/// or not all of the data sheet's size and one set of moduli.
Calibration calibrate(std::span<const CalibrationFrame> frames, const Camera& data_sheet,
                      const Catalog& catalog, const CalibrationSettings& settings = {});

struct CalibrationImage {
  Image<double> pixels;
  std::optional<Quaternion> pointing = {};
  std::optional<Vec3> velocity_km_s = {};
};

/// The same from unfolded images, of which it holds few at a time: `load` is called a few times for
/// each index below `count`, on the caller's thread. The fixed pattern is of the whole frame, so
/// the camera serves any moduli.
Calibration calibrate_images(std::size_t count,
                             const std::function<CalibrationImage(std::size_t)>& load,
                             const Camera& data_sheet, const Catalog& catalog,
                             const CalibrationSettings& settings = {});

/// Follows a focal length that drifts, as with temperature, through a sequence of frames.
class FocalDrift {
 public:
  explicit FocalDrift(const Camera& camera);
  /// For the next frame's FoldSet::focal_scale.
  double scale() const { return scale_; }
  /// Takes in a frame's solution, solved or not.
  void follow(const Solution& solution);

 private:
  double focal_px_;
  double scale_ = 1;
  double variance_;
};

}  // namespace starfold::recovery
