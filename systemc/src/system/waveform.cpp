#include "system/waveform.hpp"

#include <gtkwave/fstapi.h>
#include <sys/stat.h>

#include <cerrno>
#include <cstdio>
#include <cstring>

#include "starfold/core/error.hpp"

namespace starfold::cosim {
namespace {

InputError write_error(const std::string& path) {
  return InputError("cannot write the waveform ", path, ": ", std::strerror(errno));
}

bool convert_to_vcd(const std::string& fst_path, const std::string& vcd_path) {
  void* reader = fstReaderOpen(fst_path.c_str());
  if (reader == nullptr) return false;
  std::FILE* vcd = std::fopen(vcd_path.c_str(), "w");
  bool written = vcd != nullptr && fstReaderProcessHier(reader, vcd) != 0;
  if (written) {
    fstReaderSetFacProcessMaskAll(reader);
    fstReaderIterBlocks(reader, nullptr, nullptr, vcd);
    written = std::ferror(vcd) == 0;
  }
  fstReaderClose(reader);
  return vcd != nullptr && std::fclose(vcd) == 0 && written;
}

}  // namespace

Waveform::Waveform(Trace trace) : trace_(std::move(trace)), recording_path_(trace_.path + ".part") {
  // The finished file is renamed into place, which must not take the place of a device or a pipe.
  struct stat old = {};
  if (trace_.path.empty() || (stat(trace_.path.c_str(), &old) == 0 && !S_ISREG(old.st_mode))) {
    throw InputError("cannot write the waveform \"", trace_.path, "\": name an ordinary file");
  }
  // The FST writer does not survive a path that it cannot open.
  std::FILE* probe = std::fopen(recording_path_.c_str(), "w");
  if (probe == nullptr) throw write_error(trace_.path);
  std::fclose(probe);
}

Waveform::~Waveform() {
  try {
    save();
  } catch (const InputError& error) {
    std::fprintf(stderr, "%s\n", error.what());
  }
}

void Waveform::save() {
  if (!recorder_.isOpen()) return;
  recorder_.close();
  const bool as_vcd = !trace_.is_fst();
  const std::string whole = as_vcd ? recording_path_ + ".vcd" : recording_path_;
  const bool saved = (!as_vcd || convert_to_vcd(recording_path_, whole)) &&
                     std::rename(whole.c_str(), trace_.path.c_str()) == 0;
  const int reason = errno;
  std::remove(recording_path_.c_str());
  std::remove(whole.c_str());
  errno = reason;
  if (!saved) throw write_error(trace_.path);
}

}  // namespace starfold::cosim
