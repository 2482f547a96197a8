#include "starfold/recovery/methods.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <mutex>

#include "starfold/core/error.hpp"
#include "starfold/recovery/guided.hpp"
#include "starfold/recovery/identify.hpp"
#include "starfold/recovery/unwrap.hpp"
#include "stars/aduaf_cells.hpp"
#include "stars/blobs.hpp"
#include "stars/search.hpp"
#include "stars/unfold.hpp"

namespace starfold::recovery {
namespace {

constexpr std::array<std::string_view, 4> kNames{"guided", "aduaf", "ssmp", "unfolded"};

/// An identifier whose tables are built when they are first asked for.
class LazyIdentifier {
 public:
  LazyIdentifier(const Camera& camera, const Catalog& catalog, const IdentifySettings& settings)
      : camera_(camera), settings_(settings) {
    const std::span<const Star> stars = stars_to_identify_by(camera, catalog);
    stars_.assign(stars.begin(), stars.end());
  }

  const StarIdentifier& get() const {
    std::call_once(once_, [this] {
      identifier_.emplace(camera_, stars_, settings_);
      stars_ = Catalog();
    });
    return *identifier_;
  }

 private:
  Camera camera_;
  IdentifySettings settings_;
  mutable std::once_flag once_;
  mutable Catalog stars_;
  mutable std::optional<StarIdentifier> identifier_;
};

bool is_whole_frame(const FoldSet& folds) {
  return folds.folds.size() == 1 && folds.folds[0].width() == folds.image_width &&
         folds.folds[0].height() == folds.image_height;
}

void check_input(const FoldSet& folds, const Camera& camera, const std::optional<Prior>& prior) {
  check_folds(folds);
  if (folds.image_width != camera.width || folds.image_height != camera.height) {
    throw InputError("the folds are of a frame of ", folds.image_width, " x ", folds.image_height,
                     " pixels, but the solver was made for ", camera.width, " x ", camera.height);
  }
  if (prior && !(prior->uncertainty_deg > 0 && prior->uncertainty_deg <= 180)) {
    throw InputError("the prior's uncertainty is ", prior->uncertainty_deg,
                     " degrees; give more than 0 and at most 180");
  }
}

/// The methods that first make a list of stars and then identify it. Under Method::kGuided the
/// list is that of `unfold_stars`.
class ListSolver final : public Solver {
 public:
  ListSolver(Method method, const Camera& camera, const Catalog& catalog,
             const SolverSettings& settings)
      : method_(method), camera_(camera), aduaf_(settings.aduaf) {
    aduaf_.check();
    if (settings.calibrated) calibrated_.emplace(camera, catalog);
  }

  /// Needed for conditioned folds, and for all if the camera is not calibrated.
  void allow_uncalibrated(const Catalog& catalog, bool build_now) {
    uncalibrated_.emplace(camera_, catalog, IdentifySettings::uncalibrated());
    if (build_now) uncalibrated_->get();
  }

  Solution solve(const FoldSet& folds, const std::optional<Prior>& prior) const override {
    check_input(folds, camera_, prior);
    if (method_ == Method::kUnfolded && !is_whole_frame(folds)) {
      throw InputError("the method unfolded needs the whole frame; give it an image, not folds");
    }
    check_decodable(folds);
    return folds.wrap_bits ? solve_sums(unwrap(folds), prior) : solve_sums(folds, prior);
  }

 private:
  Solution solve_sums(const FoldSet& folds, const std::optional<Prior>& prior) const {
    const StarIdentifier& identifier =
        calibrated_ && !(folds.conditioned && uncalibrated_) ? *calibrated_ : uncalibrated_->get();
    if (method_ == Method::kAduaf) {
      const AduafCells cells(folds);
      return identifier.identify(cells.stars(aduaf_), prior,
                                 [&cells](Pixel place) { return cells.star_at(place); });
    }
    StarList list = method_ == Method::kSsmp       ? ssmp_stars(folds)
                    : method_ == Method::kUnfolded ? frame_stars(folds.folds[0])
                                                   : unfold_stars(folds);
    Solution solution = identifier.identify(std::move(list.stars), prior);
    if (solution.solved) solution.psf_sigma_px = list.psf_sigma_px;
    return solution;
  }

  Method method_;
  Camera camera_;
  AduafSettings aduaf_;
  std::optional<StarIdentifier> calibrated_;
  std::optional<LazyIdentifier> uncalibrated_;
};

/// Whether the star list comes before the search in the folded domain, after it, or not at all.
enum class ListOrder { kNever, kAfter, kBefore, kAlone };

ListOrder list_order(const FoldSet& folds, bool calibrated) {
  const bool is_decodable = folds.folds.size() > 1 || is_whole_frame(folds);
  if (!is_decodable) return ListOrder::kNever;
  // The folded-domain search models the noise of plain sums, which conditioning has taken away.
  if (folds.conditioned) return ListOrder::kAlone;
  if (!has_redundancy(folds)) return ListOrder::kNever;
  return calibrated ? ListOrder::kAfter : ListOrder::kBefore;
}

/// Method::kGuided: the search in the folded domain, which reaches the faintest stars but needs a
/// calibrated pinhole, and the star list, which takes any lens but needs redundant moduli.
class CombinedSolver final : public Solver {
 public:
  CombinedSolver(const Camera& camera, const Catalog& catalog, const SolverSettings& settings,
                 const FoldSet* example)
      : calibrated_(settings.calibrated) {
    const ListOrder order = example ? list_order(*example, calibrated_) : ListOrder::kAfter;
    SolverSettings any_lens = settings;
    any_lens.calibrated = false;
    if (order != ListOrder::kAlone) folded_ = std::make_unique<GuidedSolver>(camera, catalog);
    if (order != ListOrder::kNever) {
      list_ = std::make_unique<ListSolver>(Method::kGuided, camera, catalog, any_lens);
      list_->allow_uncalibrated(catalog, order != ListOrder::kAfter);
    }
  }

  Solution solve(const FoldSet& folds, const std::optional<Prior>& prior) const override {
    const ListOrder order = list_order(folds, calibrated_);
    const Solver* first = order == ListOrder::kAlone ? nullptr : folded_.get();
    const Solver* second = order == ListOrder::kNever ? nullptr : list_.get();
    if (first == nullptr || (order == ListOrder::kBefore && second != nullptr)) {
      std::swap(first, second);
    }
    if (first == nullptr) {
      throw InputError("this solver was made for other folds; make one with these as the example");
    }
    Solution solution = first->solve(folds, prior);
    if (solution.solved || second == nullptr) return solution;
    Solution other = second->solve(folds, prior);
    return other.solved ? other : solution;
  }

 private:
  bool calibrated_;
  std::unique_ptr<Solver> folded_;
  std::unique_ptr<ListSolver> list_;
};

std::unique_ptr<Solver> solver_for(Method method, const Camera& camera, const Catalog& catalog,
                                   SolverSettings settings, const FoldSet* example) {
  if (method == Method::kGuided) {
    return std::make_unique<CombinedSolver>(camera, catalog, settings, example);
  }
  if (example != nullptr && example->conditioned) settings.calibrated = false;
  auto solver = std::make_unique<ListSolver>(method, camera, catalog, settings);
  if (example == nullptr || !settings.calibrated) {
    solver->allow_uncalibrated(catalog, !settings.calibrated);
  }
  return solver;
}

}  // namespace

std::vector<std::string> method_names() { return {kNames.begin(), kNames.end()}; }

std::string_view method_name(Method method) { return kNames.at(static_cast<std::size_t>(method)); }

Method parse_method(std::string_view name) {
  const auto* const found = std::ranges::find(kNames, name);
  if (found == kNames.end()) {
    throw InputError("there is no method '", name, "'; choose guided, aduaf, ssmp or unfolded");
  }
  return static_cast<Method>(found - kNames.begin());
}

std::unique_ptr<Solver> make_solver(Method method, const Camera& camera, const Catalog& catalog,
                                    const SolverSettings& settings) {
  return solver_for(method, camera, catalog, settings, nullptr);
}

std::unique_ptr<Solver> make_solver(Method method, const FoldSet& example, const Catalog& catalog,
                                    const SolverSettings& settings) {
  if (!example.fov_deg) throw InputError("the folds have no field of view; set fov_deg");
  const Camera camera =
      Camera::from_fov(example.image_width, example.image_height, *example.fov_deg);
  return solver_for(method, camera, catalog, settings, &example);
}

FoldSet whole_frame(Image<double> frame) {
  FoldSet set;
  set.image_width = frame.width();
  set.image_height = frame.height();
  set.folds.push_back(std::move(frame));
  return set;
}

}  // namespace starfold::recovery
