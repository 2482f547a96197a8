#pragma once

#include <memory>
#include <vector>

#include "system/system.hpp"

namespace starfold::test {

struct CoreBuild {
  const char* name;
  cosim::Parameters parameters;
  std::unique_ptr<cosim::Device> (*make)();
};

template <class Device>
std::unique_ptr<cosim::Device> make_device() {
  return std::make_unique<Device>();
}

/// The builds of the core in this program. CMakeLists.txt generates the definition.
std::vector<CoreBuild> core_builds();

}  // namespace starfold::test
