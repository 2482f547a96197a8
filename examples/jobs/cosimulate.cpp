#include <iostream>
#include <starfold/pipeline/cosim.hpp>

int main() {
  const auto run = starfold::pipeline::cosimulate({.frames = 2, .out = "cosim-report"});
  for (const auto& each : run.recoveries) std::cout << each.name << ' ' << each.right << " right\n";
  return run.fault ? 1 : 0;
}
