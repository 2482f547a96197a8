#include <iostream>
#include <starfold/pipeline/study.hpp>

int main() {
  const auto results = starfold::pipeline::run_study("study.toml", "study-report");
  for (const auto& row : results.rows) std::cout << row.right << " of " << row.trials() << '\n';
}
