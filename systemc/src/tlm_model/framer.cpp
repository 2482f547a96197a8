#include "tlm_model/framer.hpp"

namespace starfold::cosim {

void Framer::take(std::span<const std::uint32_t> pixels, Marks marks, bool room) {
  if (marks.user) start_frame(room);
  if (!in_frame_) {
    if (!skipping_ && registers_->has(STARFOLD_REG_CONTROL, STARFOLD_CONTROL_ENABLE)) {
      flag(STARFOLD_FLAG_LATE_SOF);
    }
    return;
  }

  Bank& bank = banks_.back();
  const VideoFormat format = registers_->build().video;
  bank.add(pixels, beat_ * format.pixels_per_clock, line_);

  const std::size_t line_beats = beats_of(bank.settings().width, format);
  const std::size_t beats = beats_of(pixels.size(), format);
  const std::size_t unmarked = marks.last ? beats - 1 : beats;
  if (unmarked != 0 && beat_ + unmarked >= line_beats) flag(STARFOLD_FLAG_LATE_EOL);
  beat_ += beats;
  if (!marks.last) return;
  if (beat_ < line_beats) flag(STARFOLD_FLAG_EARLY_EOL);
  beat_ = 0;
  if (++line_ < bank.settings().height) return;
  bank.end_frame();
  end_frame();
}

void Framer::start_frame(bool room) {
  if (in_frame_) {
    flag(STARFOLD_FLAG_EARLY_SOF);
    end_frame();
  }
  RegisterFile& registers = *registers_;
  const bool dropped = needs_bank() && !room;
  if (needs_bank() && room) {
    exposures_left_ = banks_.emplace_back(registers).settings().coadd;
    summing_ = true;
  }
  in_frame_ = exposures_left_ != 0;
  skipping_ = !in_frame_;
  beat_ = 0;
  line_ = 0;
  if (in_frame_) --exposures_left_;
  if (in_frame_ || dropped) ++registers[STARFOLD_REG_FRAME_COUNT];
  if (dropped) {
    registers[STARFOLD_REG_FLAGS] |= STARFOLD_FLAG_DROPPED;
    registers.count(STARFOLD_REG_DROP_COUNT);
  }
}

void Framer::end_frame() {
  in_frame_ = false;
  summing_ = exposures_left_ != 0;
}

void Framer::flag(std::uint32_t fault) {
  (*registers_)[STARFOLD_REG_FLAGS] |= fault;
  if (!banks_.empty()) banks_.back().mark(fault);
}

std::vector<std::uint32_t> Framer::drain() {
  std::vector<std::uint32_t> packet = banks_.front().packet();
  banks_.pop_front();
  return packet;
}

}  // namespace starfold::cosim
