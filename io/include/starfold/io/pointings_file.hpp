#pragma once

#include <string>
#include <vector>

#include "starfold/core/attitude.hpp"

namespace starfold::io {

/// The attitude at which a frame was taken.
struct FilePointing {
  std::string file;
  Quaternion attitude;
};

/// Reads a table with the columns `file`, and `qw,qx,qy,qz` or `ra,dec,roll` in degrees. Throws
/// InputError, which names the path and the line.
std::vector<FilePointing> read_pointings(const std::string& path);

/// As CSV, with both sets of columns.
void write_pointings(const std::string& path, const std::vector<FilePointing>& pointings);

}  // namespace starfold::io
