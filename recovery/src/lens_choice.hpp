#pragma once

#include <Eigen/Core>
#include <array>

#include "lens_fit.hpp"

// Which terms of a lens the stars demand: Bayesian model choice on the linearised fit.
namespace starfold::recovery {

/// The fitted terms. Each is a departure from the start, in the units of LensFitSettings.
enum LensTerm { kFocal, kK1, kAspect, kSkew, kAxisX, kAxisY, kP1, kP2, kK2, kK3, kLensTerms };

using TermVector = Eigen::Matrix<double, kLensTerms, 1>;
using TermMatrix = Eigen::Matrix<double, kLensTerms, kLensTerms>;

/// What the stars say of the terms x, with every attitude at its best: the weighted sum of squared
/// misses is chi2 - 2 pull.x + x.information x.
struct TermEvidence {
  TermMatrix information = TermMatrix::Zero();
  TermVector pull = TermVector::Zero();
  double chi2 = 0;
  double coordinates = 0;  ///< Less the three that each attitude takes.
  double stated_variance =
      1;  ///< Of a weighted miss, if the sightings' sigmas were the whole story.
};

/// For each kind of term (focal; k1; aspect and skew; centre and decentring; k2 and k3), whether it
/// is held (0), slightly free (1) or as free as the settings allow (2).
using LensFreedom = std::array<int, 5>;

/// The posterior of the terms under one freedom.
struct LensModel {
  LensFreedom freedom{};
  TermVector widths = TermVector::Zero();  ///< Of the prior.
  TermVector mean = TermVector::Zero();
  TermMatrix covariance = TermMatrix::Zero();
  double variance = 1;      ///< Of a weighted miss.
  double spare = 0;         ///< The degrees of freedom behind `variance`.
  double log_evidence = 0;  ///< With the freedom's prior; comparable at equal weights.
};

LensModel weigh_lens_model(const TermEvidence& stars, const LensFreedom& freedom,
                           const LensFitSettings& settings);

/// The likeliest model that changes of one kind at a time reach from `from`.
LensModel likeliest_lens_model(const TermEvidence& stars, const LensFreedom& from,
                               const LensFitSettings& settings);

/// `best`, with the second moments about its mean that all the models give, each by its evidence.
LensModel with_rival_models(const TermEvidence& stars, const LensModel& best,
                            const LensFitSettings& settings);

}  // namespace starfold::recovery
