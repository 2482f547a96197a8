#pragma once

#include "starfold/pipeline/cosim.hpp"

namespace starfold::pipeline {

/// Turns CosimSettings::core into a build, in two steps: the core has a say in how an image is
/// prepared, and the frames in how large the core must be.
class CoreChoice {
 public:
  /// Throws InputError if `like` holds no results of synth for the core.
  explicit CoreChoice(const CosimSettings& settings);

  /// An image gets the build's moduli, and is not conditioned if the build cannot do that.
  void adapt(FrameSettings& frame, const Observer& observer) const;
  std::optional<cosim::Build> build(const cosim::Setup& setup, std::span<const model::Plane> planes,
                                    const Observer& observer) const;

 private:
  const CosimSettings& settings_;
  cosim::Parameters given_;
};

}  // namespace starfold::pipeline
