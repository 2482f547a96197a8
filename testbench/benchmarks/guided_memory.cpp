// bench_guided_memory FOV_DEG
// The most memory that one guided solver takes, from unpacking the catalogue to giving up on a
// frame.

#include <fmt/core.h>
#include <sys/resource.h>

#include <cstdlib>
#include <random>

#include "starfold/recovery/guided.hpp"

namespace {

double peak_mib() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<double>(usage.ru_maxrss) / 1024;
}

}  // namespace

int main(int argc, char** argv) {
  using namespace starfold;
  const double fov_deg = argc == 2 ? std::atof(argv[1]) : 0;
  if (fov_deg <= 0) {
    fmt::print(stderr, "usage: bench_guided_memory FOV_DEG\n");
    return 2;
  }
  // Noise alone is the worst case: every candidate is kept, and none ends the search.
  FoldSet noise;
  noise.image_width = noise.image_height = 800;
  noise.folds = {Fold(26, 26), Fold(31, 31)};
  std::mt19937 random(1);
  for (Fold& fold : noise.folds) {
    for (double& bucket : fold.pixels()) bucket = std::normal_distribution<double>()(random);
  }

  const double before = peak_mib();
  const recovery::GuidedSolver solver(Camera::from_fov(800, 800, fov_deg), builtin_catalog());
  const bool solved = solver.solve(noise).solved;
  fmt::print("{} deg: {:.1f} MiB at the peak, beyond the {:.1f} of the idle program\n", fov_deg,
             peak_mib() - before, before);
  return solved ? 1 : 0;
}
