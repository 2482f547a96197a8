#pragma once

#include <deque>

#include "bus/packing.hpp"
#include "starfold_regs.h"
#include "tlm_model/bank.hpp"

namespace starfold::cosim {

/// The core's video input without its clock: it admits, drops or ignores frames, groups them into
/// packets, and flags their faults as docs/rtl.md says.
class Framer {
 public:
  explicit Framer(RegisterFile& registers) : registers_(&registers) {}

  /// Whether a frame that started now would need a bank of its own.
  bool needs_bank() const {
    return exposures_left_ == 0 && registers_->has(STARFOLD_REG_CONTROL, STARFOLD_CONTROL_ENABLE);
  }
  bool has_free_bank() const { return banks_.size() < kBanks; }
  bool is_summing() const { return summing_; }
  /// Packets that are complete, and have not left.
  std::size_t closed() const { return banks_.size() - (summing_ ? 1 : 0); }

  /// A frame that starts with this run, and needs a bank, is dropped unless there is `room`.
  void take(std::span<const std::uint32_t> pixels, Marks marks, bool room);

  const Bank& oldest() const { return banks_.front(); }
  /// Frees the oldest bank, and returns its packet.
  std::vector<std::uint32_t> drain();

 private:
  static constexpr std::size_t kBanks = 2;

  void start_frame(bool room);
  void end_frame();
  void flag(std::uint32_t fault);

  RegisterFile* registers_;
  std::deque<Bank> banks_;
  int exposures_left_ = 0;  // of the open packet, that have not started
  bool summing_ = false;    // the newest bank's packet is open
  bool in_frame_ = false;
  bool skipping_ = false;  // the frame was dropped, or came while disabled
  std::size_t beat_ = 0;   // of the line
  int line_ = 0;
};

}  // namespace starfold::cosim
