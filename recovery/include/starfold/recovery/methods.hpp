#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "starfold/core/camera.hpp"
#include "starfold/core/catalog.hpp"
#include "starfold/recovery/aduaf.hpp"
#include "starfold/recovery/guided.hpp"
#include "starfold/recovery/identify.hpp"
#include "starfold/recovery/solver.hpp"

namespace starfold::recovery {

enum class Method {
  kGuided,    ///< Catalogue-guided recovery; the default.
  kAduaf,     ///< The folding paper's own algorithm.
  kSsmp,      ///< General sparse recovery of the frame, then centroiding.
  kUnfolded,  ///< A conventional tracker. It takes the result of `whole_frame`.
};

/// The names that users give, in the order of the enumeration.
std::vector<std::string> method_names();
std::string_view method_name(Method method);
/// Throws InputError, listing the names, if `name` is not one of them.
Method parse_method(std::string_view name);

struct SolverSettings {
  AduafSettings aduaf;
  /// False if the field of view may be a few percent off, the lens distorted or the frame
  /// mirrored. Conditioned folds are always taken to come from such a camera.
  bool calibrated = true;
  GuidedSettings guided = {};
  /// For the solvers that make a star list of an uncalibrated camera. If the field is not given
  /// they are the only ones, and Method::kGuided lists plain sums without redundancy by ADUAF.
  std::optional<CameraSearch> search = {};
};

/// A solver for any folds of this camera, wrapped or conditioned ones too. It does not keep
/// `catalog`.
std::unique_ptr<Solver> make_solver(Method method, const Camera& camera, const Catalog& catalog,
                                    const SolverSettings& settings = {});

/// A solver for folds with the frame size, field of view, moduli and conditioning of `example`.
/// It builds only the tables that such folds need. Throws InputError if `example` has no field of
/// view.
std::unique_ptr<Solver> make_solver(Method method, const FoldSet& example, const Catalog& catalog,
                                    const SolverSettings& settings = {});

/// The same for a camera as built, whatever field of view `example` states.
std::unique_ptr<Solver> make_solver(Method method, const Camera& camera, const FoldSet& example,
                                    const Catalog& catalog, const SolverSettings& settings = {});

/// A frame as one fold of its own size, which is what Method::kUnfolded solves.
FoldSet whole_frame(Image<double> frame);

}  // namespace starfold::recovery
