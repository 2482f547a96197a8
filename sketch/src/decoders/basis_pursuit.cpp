// Basis pursuit as a linear program: minimise the sum of u and v, with A (u - v) = y and u, v >= 0.

#include "decoders/decoders.hpp"
#include "starfold/core/error.hpp"

#ifdef STARFOLD_HAS_CLP

#include <Clp_C_Interface.h>

#include <cmath>
#include <memory>

#include "decoders/gaussian.hpp"

namespace starfold::sketching {
namespace {

// Measured: CLP keeps several copies, by row and by column, of both signs of each entry.
constexpr double kBytesPerEntry = 80;
// CLP's own tolerance is 1e-7, on measurements near 1; values below this are its zeros.
constexpr double kSolverZero = 1e-12;

void load_program(Clp_Simplex* model, const SparseProblem& problem) {
  const GaussianMatrix matrix(problem.spec);
  const int variables = static_cast<int>(2 * matrix.columns);
  std::vector<CoinBigIndex> starts{0};
  std::vector<int> rows;
  std::vector<double> values;
  rows.reserve(2 * matrix.entries.size());
  values.reserve(2 * matrix.entries.size());
  for (int variable = 0; variable < variables; ++variable) {
    const float* column = &matrix.entries[variable / 2 * matrix.rows];
    for (std::size_t row = 0; row < matrix.rows; ++row) {
      rows.push_back(static_cast<int>(row));
      values.push_back(variable % 2 == 0 ? column[row] : -column[row]);
    }
    starts.push_back(static_cast<CoinBigIndex>(rows.size()));
  }
  const std::vector<double> costs(variables, 1);
  Clp_loadProblem(model, variables, static_cast<int>(matrix.rows), starts.data(), rows.data(),
                  values.data(), nullptr, nullptr, costs.data(), problem.measurements.data(),
                  problem.measurements.data());
}

}  // namespace

Proposal decode_basis_pursuit(const SparseProblem& problem) {
  const std::size_t length = problem.spec.block_length();
  check_sketch_memory(kBytesPerEntry * problem.matrix.rows() * length,
                      concat("basis pursuit on ", problem.matrix.rows(), " x ", length),
                      "use --method omp");
  const std::unique_ptr<Clp_Simplex, decltype(&Clp_deleteModel)> model(Clp_newModel(),
                                                                       Clp_deleteModel);
  Clp_setLogLevel(model.get(), 0);
  load_program(model.get(), problem);
  Clp_scaling(model.get(), 0);  // the entries are all of one scale already
  Clp_setPrimalTolerance(model.get(), 1e-10);
  // All costs are positive, so zero is feasible for the dual, which needs no first phase.
  Clp_dual(model.get(), 0);
  if (Clp_status(model.get()) != 0) {
    return {{},
            concat("the linear program has no solution (CLP status ", Clp_status(model.get()),
                   "); try --method omp")};
  }

  const double* solution = Clp_getColSolution(model.get());
  std::vector<Spike> spikes;
  for (std::size_t i = 0; i < length; ++i) {
    const double value = solution[2 * i] - solution[2 * i + 1];
    if (std::abs(value) > kSolverZero) spikes.push_back({i, value});
  }
  // A vertex that is sparser than the rows is the signal; give its values their last digits.
  if (2 * spikes.size() <= problem.matrix.rows()) {
    refit(problem.matrix, problem.measurements, spikes);
  }
  return {std::move(spikes)};
}

}  // namespace starfold::sketching

#else

starfold::sketching::Proposal starfold::sketching::decode_basis_pursuit(const SparseProblem&) {
  throw InputError(
      "basis pursuit needs COIN-OR CLP, which was missing when Starfold was built; install "
      "coinor-libclp-dev and build again, or use the method omp");
}

#endif
