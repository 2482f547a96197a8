// The greedy searches over a dense matrix: OMP, and the estimate of its isometry constants.

#include "decoders/gaussian.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

#include "decoders/decoders.hpp"
#include "starfold/core/error.hpp"
#include "starfold/sketch/internal/layouts.hpp"

namespace starfold::sketching {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

// Hands out each column once, by how closely it lines up with a vector.
class ColumnPicker {
 public:
  explicit ColumnPicker(const GaussianMatrix& matrix)
      : matrix_(matrix.entries.data(), matrix.rows, matrix.columns), weights_(matrix.columns) {
    for (Index i = 0; i < weights_.size(); ++i) weights_[i] = 1 / matrix_.col(i).norm();
  }

  // Single precision is enough to choose a column; its value is then fitted in double.
  Index closest_to(const VectorXd& direction) {
    const Eigen::VectorXf unit = direction.normalized().cast<float>();
    scores_.noalias() = matrix_.transpose() * unit;
    Index best = 0;
    float best_score = -1;
    for (Index i = 0; i < scores_.size(); ++i) {
      const float score = std::abs(scores_[i]) * weights_[i];
      if (score > best_score && weights_[i] > 0) {
        best = i;
        best_score = score;
      }
    }
    return best;
  }

  VectorXd take(Index column) {
    weights_[column] = 0;
    return matrix_.col(column).cast<double>();
  }

 private:
  Eigen::Map<const Eigen::MatrixXf> matrix_;
  Eigen::VectorXf weights_;
  Eigen::VectorXf scores_;
};

// Grows a unit vector v from the column `first`, to make |Av| as large as it can or, given a
// `ceiling` on the squared gain, as small. Returns |Av|, which v itself bears witness to.
double extreme_gain(ColumnPicker picker, Index rows, Index order, Index first, double ceiling) {
  constexpr int kPowerSteps = 20;  // after each new column, from the last vector: close already
  MatrixXd chosen(rows, order);
  VectorXd v = VectorXd::Zero(order);
  VectorXd image = picker.take(first);
  chosen.col(0) = image;
  v[0] = 1;
  for (Index size = 2; size <= order; ++size) {
    chosen.col(size - 1) = picker.take(picker.closest_to(image));
    for (int step = 0; step < kPowerSteps; ++step) {
      const VectorXd pulled = chosen.leftCols(size).transpose() * image;
      v.head(size) = pulled - ceiling * v.head(size);
      v.normalize();
      image.noalias() = chosen.leftCols(size) * v.head(size);
    }
  }
  return image.norm();
}

}  // namespace

GaussianMatrix::GaussianMatrix(const SketchSpec& spec)
    : rows(spec.dense_rows), columns(spec.block_length()), entries(rows * columns) {
  const GaussianRows gaussian(spec);
  for (std::size_t i = 0; i < columns; ++i) gaussian.column(i, {&entries[i * rows], rows});
}

// The chosen columns are kept as Q R, which grows by one column a step.
std::vector<Spike> omp(const GaussianMatrix& matrix, std::span<const double> measurements,
                       std::size_t steps) {
  constexpr double kDependent = 1e-8;  // a column of norm 1 that adds less than this is no use
  steps = std::min({steps, matrix.rows, matrix.columns});
  check_sketch_memory(sizeof(double) * 1.0 * steps * (matrix.rows + steps), "OMP's factorisation",
                      "encode with a lower --sparsity");
  ColumnPicker picker(matrix);
  MatrixXd q(matrix.rows, steps);
  MatrixXd r(steps, steps);
  VectorXd residual = Eigen::Map<const VectorXd>(measurements.data(), matrix.rows);
  const double rounding = kRounding * residual.norm();
  std::vector<Spike> spikes;
  while (spikes.size() < steps && residual.norm() > rounding) {
    const Index size = std::ssize(spikes);
    const Index index = picker.closest_to(residual);
    VectorXd column = picker.take(index);
    r.col(size).setZero();
    for (int pass = 0; pass < 2; ++pass) {  // Gram-Schmidt is orthogonal only when done twice
      const VectorXd shares = q.leftCols(size).transpose() * column;
      column.noalias() -= q.leftCols(size) * shares;
      r.col(size).head(size) += shares;
    }
    r(size, size) = column.norm();
    if (r(size, size) < kDependent) break;
    q.col(size) = column / r(size, size);
    spikes.push_back({static_cast<std::size_t>(index), q.col(size).dot(residual)});
    residual -= spikes.back().value * q.col(size);
  }
  for (Index i = std::ssize(spikes); i-- > 0;) {
    spikes[i].value /= r(i, i);
    for (Index j = 0; j < i; ++j) spikes[j].value -= r(j, i) * spikes[i].value;
  }
  return spikes;
}

// Stopping at the sparsity would make one wrong choice fatal. With more steps the right columns
// still arrive, and the wrong ones then get the value zero.
Proposal decode_omp(const SparseProblem& problem) {
  const GaussianMatrix matrix(problem.spec);
  const std::size_t sparsity = problem.spec.sparsity;
  const std::size_t most = matrix.rows < matrix.columns ? matrix.rows * 2 / 3 : matrix.columns;
  return {omp(matrix, problem.measurements, std::max(sparsity, std::min(4 * sparsity + 8, most)))};
}

}  // namespace starfold::sketching

namespace starfold {

double IsometryEstimate::delta_lower_bound() const {
  return std::max(1 - least_gain * least_gain, greatest_gain * greatest_gain - 1);
}

IsometryEstimate estimate_isometry(const SketchSpec& spec, int order, int trials) {
  using namespace sketching;
  if (spec.scheme != Scheme::kGaussian) {
    throw InputError("isometry constants are estimated for gaussian sketches, not for ",
                     scheme_name(spec.scheme));
  }
  const std::size_t rows = measurement_count(spec) / spec.blocks();
  const std::size_t most = std::min(rows, spec.block_length());
  if (order < 1 || static_cast<std::size_t>(order) > most) {
    throw InputError("the order is ", order, "; give one from 1 to ", most);
  }
  if (trials < 1) throw InputError("there are ", trials, " trials; give at least 1");
  check_sketch_memory(sizeof(double) * 1.0 * rows * order, "the search", "lower the order");

  const GaussianMatrix matrix(spec);
  const ColumnPicker picker(matrix);
  const SeededWords starts(spec.seed, 0);
  IsometryEstimate estimate{HUGE_VAL, 0};
  for (int trial = 0; trial < trials; ++trial) {
    const Index first = starts.below(trial, matrix.columns);
    const double greatest = extreme_gain(picker, rows, order, first, 0);
    const double least = extreme_gain(picker, rows, order, first, greatest * greatest);
    estimate.greatest_gain = std::max({estimate.greatest_gain, greatest, least});
    estimate.least_gain = std::min({estimate.least_gain, greatest, least});
  }
  return estimate;
}

}  // namespace starfold
