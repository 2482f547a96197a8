// Solves each fold file named on the command line.
#include <iostream>
#include <starfold/io/fold_file.hpp>
#include <starfold/recovery/methods.hpp>

int main(int argc, char** argv) {
  using namespace starfold;
  for (int i = 1; i < argc; ++i) {
    const FoldSet frame = io::read_folds(argv[i]);
    const auto solver = recovery::make_solver(recovery::Method::kGuided, frame, builtin_catalog());
    const recovery::Solution solution = solver->solve(frame);
    const Pointing pointing = to_pointing(solution.attitude);
    if (solution.solved) {
      std::cout << pointing.ra_deg << ' ' << pointing.dec_deg << ' ' << pointing.roll_deg << '\n';
    } else {
      std::cout << solution.reason << '\n';
    }
  }
}
