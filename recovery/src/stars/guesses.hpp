#pragma once

#include <memory>
#include <mutex>

#include "starfold/recovery/identify.hpp"
#include "stars/triangles.hpp"

// The cameras that an identifier tries, and their tables.
namespace starfold::recovery {

/// The catalogue as one size of field needs it.
struct SkyTables {
  SkyTables(const Camera& camera, std::span<const Star> catalog);

  StarIndex sky;
  TriangleTable triangles;
};

/// Tables that are built when they are first asked for, by whichever thread asks.
class TablesOnDemand {
 public:
  /// `catalog` must outlive the first `get`.
  TablesOnDemand(Camera camera, std::span<const Star> catalog);

  const SkyTables& get() const;
  /// Whether they have enough guide stars for `camera`, and not far too many.
  bool suit(const Camera& camera) const;

 private:
  Camera camera_;
  std::span<const Star> catalog_;
  mutable std::once_flag built_;
  mutable std::optional<SkyTables> tables_;
};

/// How far a frame may be from a guess, as the share of its radius by which a corner moves.
struct Latitude {
  double scale = 0;
  double radial = 0;
  double grid = 0;  ///< Aspect and skew.
  double off_centre = 0;
  double keystone = 0;  ///< Beyond `off_centre`.

  bool is_exact() const { return scale + radial + grid + off_centre + keystone == 0; }
};

struct CameraGuess {
  Camera camera;  ///< Its geometry alone.
  Latitude latitude;
  double chance = 1;  ///< Those of all the guesses sum to at most 1.
  std::shared_ptr<const TablesOnDemand> tables = {};
};

struct CameraGuesses {
  /// The camera as it was described, unless its field is unknown. Its tables are built.
  std::optional<CameraGuess> given;
  /// For when that fails, in the order in which to try them.
  std::vector<CameraGuess> others;
  std::shared_ptr<const Catalog> catalog;  ///< What the others' tables will need.
};

CameraGuesses guess_cameras(const Camera& camera, std::span<const Star> catalog,
                            const IdentifySettings& settings);

}  // namespace starfold::recovery
