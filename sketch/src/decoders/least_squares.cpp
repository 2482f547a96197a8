// The decoders' solvers are all in one source, because Eigen's are slow to compile.

#include <Eigen/IterativeLinearSolvers>
#include <Eigen/QR>
#include <Eigen/SparseCore>

#include "decoders/decoders.hpp"

namespace starfold::sketching {

// A few random columns are nearly orthogonal, so conjugate gradients need few steps.
void refit(const SketchOperator& matrix, std::span<const double> measurements,
           std::vector<Spike>& spikes) {
  constexpr double kTolerance = 1e-15;
  constexpr int kMaxSteps = 500;
  if (spikes.empty()) return;
  std::vector<int> starts{0};
  std::vector<int> rows;
  std::vector<double> values;
  std::vector<Spike> entries;
  for (const Spike& spike : spikes) {
    matrix.column(spike.index, entries);
    if (rows.empty()) {
      check_sketch_memory((sizeof(int) + sizeof(double)) * 1.0 * entries.size() * spikes.size(),
                          "the least-squares fit", "encode with a lower --sparsity");
    }
    for (const Spike& entry : entries) {
      rows.push_back(static_cast<int>(entry.index));
      values.push_back(entry.value);
    }
    starts.push_back(static_cast<int>(rows.size()));
  }
  using Sparse = Eigen::SparseMatrix<double>;
  const Eigen::Map<const Sparse> columns(std::ssize(measurements), std::ssize(spikes),
                                         std::ssize(rows), starts.data(), rows.data(),
                                         values.data());
  Eigen::LeastSquaresConjugateGradient<Sparse> solver(columns);
  solver.setTolerance(kTolerance);
  solver.setMaxIterations(kMaxSteps);
  const Eigen::VectorXd fitted = solver.solve(
      Eigen::Map<const Eigen::VectorXd>(measurements.data(), std::ssize(measurements)));
  for (int i = 0; i < fitted.size(); ++i) spikes[i].value = fitted[i];
}

std::optional<std::vector<double>> solve_full_rank(std::span<double> matrix,
                                                   std::span<const double> target) {
  // Past this ratio of pivots, rounding would show in the answer.
  constexpr double kLeastPivot = 1e-9;
  const Eigen::Index rows = std::ssize(target);
  const Eigen::Index columns = std::ssize(matrix) / rows;
  Eigen::Map<Eigen::MatrixXd> in_place(matrix.data(), rows, columns);
  Eigen::ColPivHouseholderQR<Eigen::Ref<Eigen::MatrixXd>> factors(in_place);
  factors.setThreshold(kLeastPivot);
  if (factors.rank() < columns) return std::nullopt;
  const Eigen::VectorXd solution =
      factors.solve(Eigen::Map<const Eigen::VectorXd>(target.data(), rows));
  return std::vector<double>(solution.data(), solution.data() + columns);
}

}  // namespace starfold::sketching
