// Renders a frame of the sky, folds it in the simulated RTL, and solves the hardware's buckets.
#include <iostream>
#include <starfold/cosim/instrument.hpp>
#include <starfold/recovery/guided.hpp>

int main() {
  using namespace starfold;
  const Catalog sky = builtin_catalog();
  model::Scene scene;
  scene.architecture = model::Architecture::kDigital;
  scene.pointing = Pointing{83, -5, 30};
  const model::Simulator simulator(scene, sky);
  const model::Frame frame = simulator.frame(0, {.planes = true});

  cosim::Instrument instrument(cosim::Setup::of(scene));
  const cosim::FrameResult result = instrument.fold(frame.planes);
  if (!result.mismatches.empty()) {
    std::cerr << "the RTL and its reference differ\n";
    return 1;
  }

  const recovery::GuidedSolver solver(scene.camera(), sky);
  const recovery::Solution solution = solver.solve(simulator.deliver(result.buckets));
  if (!solution.solved) {
    std::cerr << solution.reason << '\n';
    return 1;
  }
  const Pointing pointing = to_pointing(solution.attitude);
  std::cout << pointing.ra_deg << ' ' << pointing.dec_deg << ' ' << pointing.roll_deg << '\n';
}
