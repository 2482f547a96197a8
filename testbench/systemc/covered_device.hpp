#pragma once

#include <verilated_cov.h>

#include <string>

#include "device/verilated_device.hpp"
#include "starfold/core/error.hpp"

namespace starfold::test {

/// Writes its model's coverage counts, when it ends, to a new file in the working folder.
template <class Model>
class CoveredDevice final : public cosim::VerilatedDevice<Model> {
 public:
  // From all ones, the first reset alone would count as a toggle of nearly every bit.
  CoveredDevice() : cosim::VerilatedDevice<Model>(cosim::PowerOn::kZeros) {}
  ~CoveredDevice() override {
    static int count = 0;
    const std::string path = concat(this->model().modelName(), ".", count++, ".dat");
    this->model().contextp()->coveragep()->write(path.c_str());
  }
};

}  // namespace starfold::test
