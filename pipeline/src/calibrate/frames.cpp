#include "calibrate/frames.hpp"

#include <algorithm>
#include <map>

#include "frame/motion.hpp"
#include "frame/preparation.hpp"
#include "starfold/core/error.hpp"

namespace starfold::pipeline {
namespace {

// An unknown field is searched for in so many images at most, since each failure takes seconds.
constexpr std::size_t kMostSearchedImages = 6;

using Contents = std::variant<FoldSet, io::ImageFile>;

Contents load(const FrameInput& input) {
  if (const auto* path = std::get_if<std::string>(&input)) return io::read_folds_or_image(*path);
  if (const auto* image = std::get_if<Image<double>>(&input)) return load_image(*image, {});
  check_folds(std::get<FoldSet>(input));
  return std::get<FoldSet>(input);
}

/// The same for all frames of one instrument.
std::string kind_of(const Contents& contents) {
  if (const auto* image = std::get_if<io::ImageFile>(&contents)) {
    return concat("an image of ", image->pixels.width(), " x ", image->pixels.height());
  }
  const auto& folds = std::get<FoldSet>(contents);
  if (folds.conditioned) {
    throw InputError("conditioned folds cannot be calibrated on; give plain sums, or the images");
  }
  std::string kind = concat(folds.image_width, " x ", folds.image_height, " pixels folded to");
  for (const Fold& fold : folds.folds) kind += concat(" ", fold.width(), "x", fold.height());
  return kind;
}

std::optional<Vec3> velocity_of(const io::ImageFile& image, const Motion& motion) {
  FoldSet stated;
  add_motion(motion, stated, image.date);
  return stated.velocity_km_s;
}

/// Reads every input, and keeps those of the commonest kind. Each of the others gets a reason.
GatheredFrames sort_inputs(const std::vector<FrameInput>& inputs, const Motion& motion,
                           const Observer& observer) {
  std::map<std::string, GatheredFrames> groups;
  std::vector<std::string> reasons(inputs.size());
  for (std::size_t i = 0; i < inputs.size(); ++i) {
    try {
      Contents contents = load(inputs[i]);
      auto* folds = std::get_if<FoldSet>(&contents);
      if (folds != nullptr) {
        add_motion(motion, *folds);
      } else {
        velocity_of(std::get<io::ImageFile>(contents), motion);  // for its check of the date
      }
      GatheredFrames& group = groups[kind_of(contents)];
      group.places.push_back(i);
      if (folds != nullptr) group.folds.push_back(std::move(*folds));
    } catch (const InputError& error) {
      reasons[i] = error.what();
    }
    observer.progress({"reading", static_cast<std::int64_t>(i) + 1, std::ssize(inputs)});
  }
  if (groups.empty()) throw InputError(reasons[0]);
  auto& [usual, largest] = *std::ranges::max_element(
      groups, {}, [](const auto& entry) { return entry.second.places.size(); });
  for (const auto& [kind, group] : groups) {
    if (kind == usual) continue;
    for (const std::size_t i : group.places)
      reasons[i] = concat("it is ", kind, ", and most are ", usual);
  }
  largest.reasons = std::move(reasons);
  return std::move(largest);
}

/// From an image of the camera's whole frame, or a fold file like `example`.
std::vector<Image<float>> dark_patterns(const ImageInput& dark, const Camera& camera,
                                        const Contents& example) {
  const Contents contents =
      load(std::visit([](const auto& each) { return FrameInput(each); }, dark));
  std::vector<Image<float>> patterns;
  if (const auto* image = std::get_if<io::ImageFile>(&contents)) {
    if (image->pixels.width() == camera.width && image->pixels.height() == camera.height) {
      patterns.push_back(image->pixels.cast<float>());
    }
  } else if (kind_of(contents) == kind_of(example)) {
    for (const Fold& fold : std::get<FoldSet>(contents).folds)
      patterns.push_back(fold.cast<float>());
  }
  if (!patterns.empty()) return patterns;
  throw InputError("the dark frame is ", kind_of(contents), ", but the frames are ",
                   kind_of(example), "; give one from the same instrument");
}

Camera with_projection(const Camera& camera, std::optional<Projection> projection) {
  LensTerms terms = camera.lens.terms();
  if (!projection || *projection == terms.projection) return camera;
  terms.projection = *projection;
  terms.radial = {};
  return Camera::through(Lens(terms), camera.width, camera.height, camera.fov_deg());
}

/// The camera of the first image that solves. It knows more than a data sheet, whose field may be
/// missing or far off, and which does not say whether the frame is mirrored.
std::optional<Camera> first_solved_camera(const std::vector<FrameInput>& inputs,
                                          const std::vector<std::size_t>& places,
                                          const CalibrateSettings& settings,
                                          const Observer& observer) {
  FrameSolver solver({settings.frame, {}, settings.catalog});
  const std::size_t count = std::min(places.size(), kMostSearchedImages);
  for (std::size_t n = 0; n < count; ++n) {
    const SolvedFrame frame = solver.solve(inputs[places[n * places.size() / count]]);
    if (!frame.solution.solved) continue;
    if (!frame.note.empty()) observer.note(frame.note);
    return frame.solution.camera;
  }
  return std::nullopt;
}

}  // namespace

recovery::CalibrationImage reload_image(const FrameInput& input, const Motion& motion) {
  Contents contents = load(input);
  auto* image = std::get_if<io::ImageFile>(&contents);
  if (image == nullptr) throw InputError("an image was replaced while it was in use");
  const auto velocity_km_s = velocity_of(*image, motion);
  return {std::move(image->pixels), std::nullopt, velocity_km_s};
}

GatheredFrames gather_frames(const std::vector<FrameInput>& inputs,
                             const CalibrateSettings& settings, const Observer& observer) {
  FrameSettings without_dark = settings.frame;
  without_dark.dark.reset();
  const FramePreparer preparer(std::move(without_dark), observer);
  GatheredFrames gathered = sort_inputs(inputs, settings.frame.motion, observer);
  const bool images = gathered.folds.empty();
  if (images && settings.pieces) {
    throw InputError("--pieces is for the folds of mirrors or lenses, not for images");
  }
  const Contents example = images ? load(inputs[gathered.places[0]]) : gathered.folds[0];
  const AssumedCamera assumed =
      std::visit([&](const auto& each) { return preparer.camera_of(each); }, example);

  Camera& camera = gathered.data_sheet;
  camera = assumed.calibrated ? *preparer.given_camera() : assumed.camera;
  if (const auto& dark = settings.frame.dark)
    camera.fixed_patterns = dark_patterns(*dark, camera, example);
  if (assumed.calibrated) return gathered;
  const auto found =
      images ? first_solved_camera(inputs, gathered.places, settings, observer) : std::nullopt;
  if (!found && !assumed.search.field_given) {
    throw InputError(
        images ? "no field of view was found for these images" : "fold files need a field of view",
        "; give the data sheet's as --fov DEG");
  }
  const Camera start = with_projection(found.value_or(camera), settings.projection);
  camera.focal_px = start.focal_px;
  camera.lens = start.lens;
  return gathered;
}

}  // namespace starfold::pipeline
