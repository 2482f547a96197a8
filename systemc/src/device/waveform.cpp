#include "device/waveform.hpp"

#include <sys/stat.h>

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <utility>

#include "starfold/core/error.hpp"

namespace starfold::cosim {
namespace {

InputError write_error(const std::string& path) {
  return InputError("cannot write the waveform ", path, ": ", std::strerror(errno));
}

}  // namespace

Waveform::Waveform(Trace trace, Device& device)
    : trace_(std::move(trace)), device_(device), recording_path_(trace_.path + ".part") {
  // The finished file is renamed into place, which must not take the place of a device or a pipe.
  struct stat old = {};
  if (trace_.path.empty() || (stat(trace_.path.c_str(), &old) == 0 && !S_ISREG(old.st_mode))) {
    throw InputError("cannot write the waveform \"", trace_.path, "\": name an ordinary file");
  }
  // Verilator's writers do not survive a path that they cannot open.
  std::FILE* probe = std::fopen(recording_path_.c_str(), "w");
  if (probe == nullptr) throw write_error(trace_.path);
  std::fclose(probe);
  device_.open_trace(recording_path_.c_str(), trace_.depth);
}

Waveform::~Waveform() {
  try {
    save();
  } catch (const InputError& error) {
    std::fprintf(stderr, "%s\n", error.what());
  }
}

void Waveform::save() {
  if (!std::exchange(open_, false)) return;
  device_.close_trace();
  if (std::rename(recording_path_.c_str(), trace_.path.c_str()) == 0) return;
  const int reason = errno;
  std::remove(recording_path_.c_str());
  errno = reason;
  throw write_error(trace_.path);
}

}  // namespace starfold::cosim
