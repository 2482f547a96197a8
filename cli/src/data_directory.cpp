#include "data_directory.hpp"

#include <filesystem>

#include "starfold/core/error.hpp"

namespace starfold::cli {

std::string data_directory() {
  namespace fs = std::filesystem;
  std::error_code ignored;
  const fs::path program = fs::read_symlink("/proc/self/exe", ignored);
  const fs::path installed = (program.parent_path() / STARFOLD_DATA_FROM_BIN).lexically_normal();
  for (const fs::path& folder : {installed, fs::path(STARFOLD_SOURCE_DIR)}) {
    if (fs::is_directory(folder / "rtl", ignored)) return folder;
  }
  throw InputError("the RTL is missing from ", installed.string(), "; install Starfold again");
}

}  // namespace starfold::cli
