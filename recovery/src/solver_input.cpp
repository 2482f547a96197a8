#include "solver_input.hpp"

#include <algorithm>
#include <cmath>

#include "starfold/core/error.hpp"

namespace starfold::recovery {
namespace {

std::optional<Image<float>> fixed_pattern(const Camera& camera, int modulus_x, int modulus_y) {
  const auto of_size = [&](int width, int height) {
    return std::ranges::find_if(camera.fixed_patterns, [&](const Image<float>& pattern) {
      return pattern.width() == width && pattern.height() == height;
    });
  };
  const auto none = camera.fixed_patterns.end();
  if (const auto own = of_size(modulus_x, modulus_y); own != none) return *own;
  const auto whole = of_size(camera.width, camera.height);
  if (whole == none) return std::nullopt;
  Fold sums(modulus_x, modulus_y);
  fold_into(sums, *whole);
  return sums.cast<float>();
}

}  // namespace

void check_prior_uncertainty(double uncertainty_deg) {
  if (uncertainty_deg > 0 && uncertainty_deg <= 180) return;
  throw InputError("the prior's uncertainty is ", uncertainty_deg,
                   " degrees; give more than 0 and at most 180");
}

void check_input(const FoldSet& folds, const Camera& camera, const std::optional<Prior>& prior) {
  check_folds(folds);
  if (folds.image_width != camera.width || folds.image_height != camera.height) {
    throw InputError("the folds are of a frame of ", folds.image_width, " x ", folds.image_height,
                     " pixels, but the solver was made for ", camera.width, " x ", camera.height);
  }
  if (prior) check_prior(*prior);
}

void check_prior(const Prior& prior) {
  check_prior_uncertainty(prior.uncertainty_deg);
  const auto [w, x, y, z] = prior.attitude;
  if (!std::isnormal(w * w + x * x + y * y + z * z)) {
    throw InputError("the prior's quaternion is zero or not finite; give a unit quaternion");
  }
}

void check_settings(const GuidedSettings& settings) {
  const auto require = [](bool holds, std::string_view rule) {
    if (!holds) throw InputError("the guided solver's ", rule);
  };
  require(settings.max_false_match_probability > 0 && settings.max_false_match_probability <= 1,
          "false-match probability must be above 0 and at most 1");
  require(settings.max_hypotheses > 0 && settings.max_fits > 0,
          "limits on effort must be positive");
  require(settings.flux_scatter > 0 && settings.flux_scatter <= 2,
          "flux scatter must be above 0 and at most 2");
  require(settings.electrons_per_count > 0, "gain must be positive");
  require(settings.focal_tolerance >= 0 && settings.focal_tolerance <= 0.04,
          "focal tolerance must be from 0 to 0.04");
}

Camera with_folded_patterns(Camera camera, const FoldSet& example) {
  std::vector<Image<float>> patterns;
  for (const Fold& fold : example.folds) {
    if (auto pattern = fixed_pattern(camera, fold.width(), fold.height()))
      patterns.push_back(*std::move(pattern));
  }
  camera.fixed_patterns.insert(camera.fixed_patterns.begin(), patterns.begin(), patterns.end());
  return camera;
}

std::optional<FoldSet> less_fixed_patterns(const FoldSet& folds, const Camera& camera) {
  std::optional<FoldSet> cleaned;
  for (std::size_t i = 0; i < folds.folds.size() && !folds.conditioned; ++i) {
    const auto pattern = fixed_pattern(camera, folds.folds[i].width(), folds.folds[i].height());
    if (!pattern) continue;
    if (!cleaned) cleaned = folds;
    const std::span<double> buckets = cleaned->folds[i].pixels();
    std::ranges::transform(buckets, pattern->pixels(), buckets.begin(), std::minus());
  }
  return cleaned;
}

}  // namespace starfold::recovery
