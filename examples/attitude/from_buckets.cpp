// Reads the buckets of two folds from standard input, as a flight computer gets them from the core.
#include <iostream>
#include <starfold/recovery/guided.hpp>

int main() {
  using namespace starfold;
  const recovery::GuidedSolver solver(Camera::from_fov(800, 800, 4.5837), builtin_catalog());
  FoldSet frame{800, 800, {Fold(26, 26), Fold(31, 31)}};
  for (Fold& fold : frame.folds) {
    for (double& bucket : fold.pixels()) std::cin >> bucket;
  }
  const recovery::Solution solution = solver.solve(frame);
  if (!solution.solved) {
    std::cerr << solution.reason << '\n';
    return 1;
  }
  const Pointing pointing = to_pointing(solution.attitude);
  std::cout << pointing.ra_deg << ' ' << pointing.dec_deg << ' ' << pointing.roll_deg << '\n';
}
