#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "cosim/options.hpp"
#include "starfold/core/catalog.hpp"

namespace starfold::cli {

/// One frame on its way into the core.
struct Stimulus {
  std::vector<model::Plane> planes;
  FoldSet reference;  ///< The same light, folded without the RTL.
  std::optional<Quaternion> truth;
  std::vector<model::TrueStar> stars;
  Image<double> picture;  ///< The unfolded frame, if asked for.
};

/// What all frames of a source have in common.
struct Subject {
  std::string description;
  Camera camera;
  bool calibrated = true;  ///< The camera is exactly as stated.
  cosim::Setup setup;
  std::uint64_t seed = 1;
  /// Set if the frames are a sequence: the angle by which each is turned from the last.
  std::optional<double> turn_deg;
};

/// Where the frames come from: the optical model, or a file.
class FrameSource {
 public:
  virtual ~FrameSource() = default;

  const Subject& subject() const { return subject_; }
  virtual Stimulus frame(int index, bool with_picture) const = 0;
  /// Turns the core's buckets into a solver's input.
  virtual FoldSet deliver(std::vector<Fold> buckets) const = 0;

 protected:
  Subject subject_;
};

/// Throws InputError if the scene or the image is at fault.
std::unique_ptr<FrameSource> make_source(const CosimOptions& options, const Catalog& catalog);

}  // namespace starfold::cli
