#include <iostream>
#include <starfold/pipeline/solve.hpp>

int main() {
  const auto frame = starfold::pipeline::solve("sky.png", {.frame = {.fov_deg = 4.6}});
  const auto [ra, dec, roll] = to_pointing(frame.solution.attitude);
  if (frame.solution.solved) std::cout << ra << ' ' << dec << ' ' << roll << '\n';
  return frame.solution.solved ? 0 : 1;
}
