#pragma once

#include <map>
#include <memory>
#include <string>

#include "starfold/model/scene.hpp"
#include "starfold/recovery/methods.hpp"

namespace starfold::pipeline {

/// The detector's gain, as a solver should be told it. A noiseless scene is left in electrons.
inline double electrons_per_count(const model::Scene& scene) {
  return scene.noiseless ? 1 : scene.adc.e_per_count;
}

/// Keeps the last solver of each method: building one takes as long as a hundred frames, and most
/// frames come from the camera of the one before.
class SolverCache {
 public:
  /// The catalogue must outlive it.
  explicit SolverCache(const Catalog& catalog) : catalog_(catalog) {}

  /// With an `example`, the solver has only the tables that such folds need.
  std::shared_ptr<const recovery::Solver> get(recovery::Method method, const Camera& camera,
                                              const recovery::SolverSettings& settings,
                                              const FoldSet* example = nullptr);

 private:
  struct Entry {
    std::string purpose;  // all that the solver depends on, as text
    std::shared_ptr<const recovery::Solver> solver;
  };

  const Catalog& catalog_;
  std::map<recovery::Method, Entry> entries_;
};

}  // namespace starfold::pipeline
