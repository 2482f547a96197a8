#include "starfold/io/file.hpp"

#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstring>

#include "starfold/core/error.hpp"

namespace starfold::io {

void write_file(const std::string& path, std::string_view bytes) {
  const std::string partial = concat(path, ".", getpid(), ".partial");
  std::FILE* file = std::fopen(partial.c_str(), "wb");
  bool done = file != nullptr && std::fwrite(bytes.data(), 1, bytes.size(), file) == bytes.size() &&
              std::fflush(file) == 0 && fsync(fileno(file)) == 0;
  if (file != nullptr) done = std::fclose(file) == 0 && done;
  if (done && std::rename(partial.c_str(), path.c_str()) == 0) return;
  const std::string cause = std::strerror(errno);
  std::remove(partial.c_str());
  throw InputError("cannot write ", path, ": ", cause);
}

}  // namespace starfold::io
