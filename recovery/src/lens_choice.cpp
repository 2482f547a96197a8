#include "lens_choice.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

namespace starfold::recovery {
namespace {

constexpr std::array<int, kLensTerms> kKindOf{0, 1, 2, 2, 3, 3, 3, 3, 4, 4};
constexpr int kLevels = 3;
// Most lenses that depart from their description do so slightly, which few stars can afford to fit.
constexpr std::array<double, kLevels> kWidthOfLevel{0, 0.1, 1};
// Each radial term of a real lens moves a corner less than the one before.
constexpr double kSecondRadialShare = 0.4;
constexpr double kThirdRadialShare = 0.1;
// The stated error counts as this many coordinates, which steadies the estimate from few stars.
constexpr double kStatedCoordinates = 2;
// The variance and the terms depend on one another only through the prior, so they settle at once.
constexpr int kVarianceRounds = 3;
// To hold a term is thrift, not belief: no real lens has one at exactly its data sheet's value. So
// for the covariance a doubt of a half becomes 15 in 16, while a small one stays small.
constexpr double kWariness = 4;
// A model 3,000 times less likely than the best adds nothing to the covariance.
constexpr double kNegligibleLogOdds = -8;

// Only the free terms are factored, so a camera that is as described costs next to nothing.
using FreeMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, kLensTerms, kLensTerms>;

TermVector widths_of(const LensFreedom& freedom, const LensFitSettings& settings) {
  const std::array<double, kLensTerms> widest{settings.focal,
                                              settings.radial,
                                              settings.grid,
                                              settings.grid,
                                              settings.centre,
                                              settings.centre,
                                              settings.decentring,
                                              settings.decentring,
                                              kSecondRadialShare * settings.radial,
                                              kThirdRadialShare * settings.radial};
  TermVector widths;
  for (int i = 0; i < kLensTerms; ++i) widths[i] = widest[i] * kWidthOfLevel[freedom[kKindOf[i]]];
  return widths;
}

double log_prior(const LensFreedom& freedom, double doubt) {
  double sum = 0;
  for (const int level : freedom) sum += std::log(level == 0 ? 1 - doubt : doubt / (kLevels - 1));
  return sum;
}

/// Sets the model's mean and covariance for its variance. Returns the log of how many times
/// narrower than the prior the posterior is.
double solve_terms(const TermEvidence& stars, LensModel& model) {
  std::array<int, kLensTerms> free{};
  int count = 0;
  for (int i = 0; i < kLensTerms; ++i) {
    if (model.widths[i] > 0) free[count++] = i;
  }
  if (count == 0) return 0;
  // In units of the prior's widths no eigenvalue is under 1, however degenerate the terms are.
  const auto unit = [&](int i, int j) { return model.widths[free[i]] * model.widths[free[j]]; };
  FreeMatrix precision = FreeMatrix::Identity(count, count);
  for (int i = 0; i < count; ++i) {
    for (int j = 0; j < count; ++j) {
      precision(i, j) += stars.information(free[i], free[j]) * unit(i, j) / model.variance;
    }
  }
  const Eigen::LDLT<FreeMatrix> factors(precision);
  double log_narrowing = 0;
  for (int j = 0; j < count; ++j) {
    Eigen::Matrix<double, Eigen::Dynamic, 1, 0, kLensTerms, 1> column(count);
    for (int i = 0; i < count; ++i) column[i] = i == j ? 1 : 0;
    column = factors.solve(column);
    for (int i = 0; i < count; ++i) model.covariance(free[i], free[j]) = column[i] * unit(i, j);
    log_narrowing += std::log(std::max(1.0, factors.vectorD()[j])) / 2;
  }
  model.mean = model.covariance.lazyProduct(stars.pull) / model.variance;
  return log_narrowing;
}

}  // namespace

LensModel weigh_lens_model(const TermEvidence& stars, const LensFreedom& freedom,
                           const LensFitSettings& settings) {
  LensModel model{freedom, widths_of(freedom, settings)};
  model.variance = stars.stated_variance;
  for (int round = 1;; ++round) {
    const double log_narrowing = solve_terms(stars, model);
    const double chi2 = std::max(
        0.0,
        stars.chi2 + model.mean.dot(stars.information.lazyProduct(model.mean) - 2 * stars.pull));
    const double squares = chi2 + kStatedCoordinates * stars.stated_variance;
    double fitted = 0;
    double strain = 0;
    for (int i = 0; i < kLensTerms; ++i) {
      if (model.widths[i] == 0) continue;
      fitted += 1 - model.covariance(i, i) / (model.widths[i] * model.widths[i]);
      strain += std::pow(model.mean[i] / model.widths[i], 2);
    }
    model.spare = std::max(0.0, stars.coordinates - fitted) + kStatedCoordinates;
    if (round == kVarianceRounds) {
      model.log_evidence = log_prior(freedom, settings.doubt) - log_narrowing -
                           (strain + squares / model.variance +
                            (stars.coordinates + kStatedCoordinates) * std::log(model.variance)) /
                               2;
      return model;
    }
    model.variance =
        std::max(squares / model.spare, settings.sigmas_known ? stars.stated_variance : 0);
  }
}

LensModel likeliest_lens_model(const TermEvidence& stars, const LensFreedom& from,
                               const LensFitSettings& settings) {
  LensModel best = weigh_lens_model(stars, from, settings);
  for (;;) {
    const LensFreedom before = best.freedom;
    for (std::size_t kind = 0; kind < before.size(); ++kind) {
      for (int step = 1; step < kLevels; ++step) {
        LensFreedom freedom = before;
        freedom[kind] = (before[kind] + step) % kLevels;
        const LensModel other = weigh_lens_model(stars, freedom, settings);
        if (other.log_evidence > best.log_evidence) best = other;
      }
    }
    if (best.freedom == before) return best;
  }
}

LensModel with_rival_models(const TermEvidence& stars, const LensModel& best,
                            const LensFitSettings& settings) {
  LensFitSettings wary = settings;
  wary.doubt = 1 - std::pow(1 - settings.doubt, kWariness);
  std::vector<LensModel> models{weigh_lens_model(stars, best.freedom, wary)};
  const double negligible = models[0].log_evidence + kNegligibleLogOdds;
  for (std::size_t kind = 0; kind < best.freedom.size(); ++kind) {
    for (std::size_t i = 0, known = models.size(); i < known; ++i) {
      for (int step = 1; step < kLevels; ++step) {
        LensFreedom freedom = models[i].freedom;
        freedom[kind] = (freedom[kind] + step) % kLevels;
        const LensModel other = weigh_lens_model(stars, freedom, wary);
        if (other.log_evidence > negligible) models.push_back(other);
      }
    }
  }
  const double highest = std::ranges::max(models, {}, &LensModel::log_evidence).log_evidence;
  LensModel mixed = best;
  mixed.covariance.setZero();
  mixed.variance = 0;
  double total = 0;
  for (const LensModel& model : models) {
    const double weight = std::exp(model.log_evidence - highest);
    const TermVector apart = model.mean - best.mean;
    // A variance taken from few misses is often too small: Student's t has the wider moment.
    const double widening =
        settings.sigmas_known ? 1 : model.spare / std::max(1.0, model.spare - 2);
    mixed.covariance +=
        weight * (widening * model.covariance + apart.lazyProduct(apart.transpose()));
    mixed.variance += weight * widening * model.variance;
    total += weight;
  }
  mixed.covariance /= total;
  mixed.variance /= total;
  return mixed;
}

}  // namespace starfold::recovery
