#include "frame/assumed_camera.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "starfold/core/error.hpp"

namespace starfold::pipeline {
namespace {

// A data sheet's field is often this far off, which is not worth a word.
constexpr double kUsualFieldError = 0.05;
// Nor is an aspect this far off, which a rolling shutter or the air near the horizon can cause.
constexpr double kUsualAspectError = 0.01;
// No sensor's pixels are longer, even after binning or dropping a field.
constexpr double kMostAspect = 16;

bool is_near(double value, double to, double share) { return std::abs(value / to - 1) <= share; }

std::string remark_on_field(double given_deg, const recovery::Solution& solution) {
  const Camera& found = *solution.camera;
  if (is_near(given_deg, solution.fov_deg, kUsualFieldError) ||
      is_near(given_deg, found.fov_deg(), kUsualFieldError)) {
    return {};
  }
  const double x = found.centre().x;
  const double height_deg =
      angle_rad(found.ray({x, -0.5}), found.ray({x, found.height - 0.5})) / kRadPerDeg;
  const double diagonal_deg = 2 * found.half_diagonal_rad() / kRadPerDeg;
  const char* const meant =
      is_near(given_deg, diagonal_deg, kUsualFieldError) ? ", which is about its diagonal"
      : is_near(given_deg, height_deg, kUsualFieldError) ? ", which is about its height"
                                                         : "";
  return fmt::format("the field is {:.4g} degrees across the width, not {:.4g}{}", solution.fov_deg,
                     given_deg, meant);
}

}  // namespace

std::string AssumedCamera::excuse() const {
  if (!search.field_given) return unasked ? "; no field was given, and --fov DEG would help" : "";
  return fmt::format("; the field was taken as {:.4g} degrees{}", camera.fov_deg(),
                     from_file ? ", from the file's header (--fov auto sets that aside)" : "");
}

std::string AssumedCamera::remark_on(const recovery::Solution& solution) const {
  if (!solution.solved || !solution.camera) return {};
  std::string remark;
  if (search.field_given) {
    remark = remark_on_field(camera.fov_deg(), solution);
    if (!remark.empty() && from_file) remark += "; its header is wrong";
  } else if (unasked) {
    remark = fmt::format(
        "no field of view was given, so {:g} to {:g} degrees were searched; --fov {:.4g} is "
        "quicker",
        search.least_fov_deg, search.most_fov_deg, solution.fov_deg);
  }
  const double aspect = aspect_in_middle(*solution.camera);
  if (!is_near(aspect, camera.lens.terms().aspect, kUsualAspectError)) {
    remark += fmt::format("{}the pixels' aspect is {:.3f}, not {:.4g}", remark.empty() ? "" : "; ",
                          aspect, camera.lens.terms().aspect);
  }
  return remark;
}

double aspect_in_middle(const Camera& camera) {
  const LensTerms& terms = camera.lens.terms();
  if (terms.axis.x == 0 && terms.axis.y == 0) return terms.aspect;
  const auto [x, y] = camera.centre();
  return (camera.ray({x, y + 0.5}).y - camera.ray({x, y - 0.5}).y) /
         std::abs(camera.ray({x + 0.5, y}).x - camera.ray({x - 0.5, y}).x);
}

void check_camera_settings(const FrameSettings& settings) {
  const std::optional<double>& focal_mm = settings.focal_length_mm;
  if (focal_mm.has_value() != settings.pixel_size_um.has_value()) {
    throw InputError("--focal-length and --pixel-size go together; give both, or --fov");
  }
  if (focal_mm && (settings.fov_deg || settings.fov_range)) {
    throw InputError("--fov and --focal-length both set the field of view; give one of them");
  }
  if (focal_mm && std::min(*focal_mm, *settings.pixel_size_um) <= 0) {
    throw InputError("--focal-length (millimetres) and --pixel-size (microns) must be positive");
  }
  if (settings.fov_deg) check_fov(*settings.fov_deg);
  if (const auto& range = settings.fov_range) {
    if (settings.fov_deg) throw InputError("give a field of view or a range of them, not both");
    recovery::CameraSearch{range->least_deg, range->most_deg}.check();
  }
  if (const auto aspect = settings.pixel_aspect;
      aspect && (std::isnan(*aspect) || *aspect < 1 / kMostAspect || *aspect > kMostAspect)) {
    throw InputError("--pixel-aspect is ", *aspect,
                     "; give a pixel's height over its width, from 1/", kMostAspect, " to ",
                     kMostAspect);
  }
}

AssumedCamera assume_camera(const FrameSettings& settings, int width, int height,
                            std::optional<double> stated_fov_deg,
                            std::optional<double> stated_aspect) {
  const Lens lens({.aspect = settings.pixel_aspect.value_or(stated_aspect.value_or(1))});
  std::optional<double> given_deg = settings.fov_deg;
  if (settings.focal_length_mm) {
    given_deg = lens_fov_deg(width, *settings.focal_length_mm, *settings.pixel_size_um);
  }
  if (settings.fov_range || !(given_deg || stated_fov_deg)) {
    const auto [least_deg, most_deg] = settings.fov_range.value_or(FieldRange());
    return {.camera = Camera::through(lens, width, height, std::sqrt(least_deg * most_deg)),
            .search = {least_deg, most_deg},
            .unasked = !settings.fov_range};
  }
  const Camera camera =
      Camera::through(lens, width, height, given_deg ? *given_deg : *stated_fov_deg);
  return {camera, recovery::CameraSearch::around(camera), !given_deg};
}

}  // namespace starfold::pipeline
