#pragma once

#include <memory>
#include <vector>

#include "system/system.hpp"

namespace starfold::test {

struct CoreBuild {
  const char* name;
  std::unique_ptr<cosim::System> (*make)(cosim::Agents&);
};

/// The builds of the core in this program. CMakeLists.txt generates the definition.
std::vector<CoreBuild> core_builds();

}  // namespace starfold::test
