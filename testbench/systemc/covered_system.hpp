#pragma once

#include <verilated_cov.h>

#include <string>

#include "starfold/core/error.hpp"
#include "system/direct_system.hpp"

namespace starfold::test {

/// Writes its model's coverage counts, when it ends, to a new file in the working folder.
template <class Model>
class CoveredSystem final : public cosim::System {
 public:
  // From all ones, the first reset alone would count as a toggle of nearly every bit.
  explicit CoveredSystem(cosim::Agents& agents) : direct_(agents, cosim::PowerOn::kZeros) {}
  ~CoveredSystem() override {
    static int count = 0;
    const std::string path = concat(direct_.model().modelName(), ".", count++, ".dat");
    direct_.model().contextp()->coveragep()->write(path.c_str());
  }

  void advance(std::uint64_t cycles) override { direct_.advance(cycles); }

 private:
  cosim::DirectSystem<Model> direct_;
};

template <class Model>
std::unique_ptr<cosim::System> covered_system(cosim::Agents& agents) {
  return std::make_unique<CoveredSystem<Model>>(agents);
}

}  // namespace starfold::test
