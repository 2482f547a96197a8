#pragma once

#include <verilated_fst_c.h>

#include <cstdint>
#include <string>

#include "starfold/cosim/instrument.hpp"

namespace starfold::cosim {

/// A waveform file. A Verilated model writes one format only, so it is recorded as FST, which is
/// many times smaller, and turned into VCD at the end if that was asked for.
class Waveform {
 public:
  /// Throws InputError if the file cannot be written.
  explicit Waveform(Trace trace);
  Waveform(const Waveform&) = delete;
  Waveform& operator=(const Waveform&) = delete;
  ~Waveform();

  template <class Model>
  void attach(Model& model) {
    constexpr int kAllLevels = 99;
    model.trace(&recorder_, kAllLevels);
    recorder_.dumpvars(trace_.depth, std::string(model.name()) + ".starfold_core");
    recorder_.open(recording_path_.c_str());
  }

  const Trace& trace() const { return trace_; }
  void record(std::uint64_t time_ps) { recorder_.dump(time_ps); }
  /// Puts the file in its place. Throws InputError if that fails.
  void save();

 private:
  Trace trace_;
  std::string recording_path_;
  VerilatedFstC recorder_;
};

}  // namespace starfold::cosim
