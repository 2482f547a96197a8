#pragma once

#include <string>

#include "device/device.hpp"
#include "starfold/cosim/build.hpp"

namespace starfold::cosim {

/// A device's waveform file, which is recorded under another name until it is whole.
class Waveform {
 public:
  /// Throws InputError if the file cannot be written.
  Waveform(Trace trace, Device& device);
  Waveform(const Waveform&) = delete;
  Waveform& operator=(const Waveform&) = delete;
  ~Waveform();

  bool wants(std::uint64_t cycle) const {
    return open_ && cycle >= trace_.first_cycle && cycle <= trace_.last_cycle;
  }
  /// Puts the file in its place. Throws InputError if that fails.
  void save();

 private:
  Trace trace_;
  Device& device_;
  std::string recording_path_;
  bool open_ = true;
};

}  // namespace starfold::cosim
