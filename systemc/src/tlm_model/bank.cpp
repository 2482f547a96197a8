#include "tlm_model/bank.hpp"

#include <algorithm>

#include "bus/packing.hpp"
#include "plan.hpp"
#include "register_words.hpp"

namespace starfold::cosim {

Bank::Bank(const RegisterFile& registers)
    : settings_(registers.settings()),
      conditioner_(registers.conditioner()),
      pixel_bits_(registers.build().video.pixel_bits),
      frame_number_(registers[STARFOLD_REG_FRAME_COUNT]) {
  for (const auto& channel : settings_.channels) {
    sums_.emplace_back(channel.modulus_x, channel.modulus_y);
  }
  if (settings_.condition) frame_ = {settings_.width, settings_.height};
}

std::size_t Bank::word_count() const {
  std::size_t count = 4;  // header, frame number, size and status
  for (const Image<std::uint64_t>& sums : sums_) count += 1 + sums.size();
  return count;
}

void Bank::add(std::span<const std::uint32_t> pixels, std::size_t x, int y) {
  const auto width = static_cast<std::size_t>(settings_.width);
  if (x >= width) return;
  pixels = pixels.first(std::min(pixels.size(), width - x));
  if (!settings_.condition) return sum(pixels, x, y);
  std::ranges::transform(pixels, &frame_(static_cast<int>(x), y),
                         [mask = full_scale(pixel_bits_)](auto pixel) { return pixel & mask; });
}

void Bank::end_frame() {
  if (!settings_.condition) return;
  const Image<std::uint32_t> frame = conditioned(frame_, conditioner_, pixel_bits_);
  for (int y = 0; y < frame.height(); ++y) {
    sum({&frame(0, y), static_cast<std::size_t>(frame.width())}, 0, y);
  }
}

// A period of the modulus at a time, which is a plain sum of two arrays.
void Bank::sum(std::span<const std::uint32_t> pixels, std::size_t x, int y) {
  const std::uint32_t mask = full_scale(pixel_bits_);
  for (Image<std::uint64_t>& sums : sums_) {
    std::uint64_t* row = &sums(0, y % sums.height());
    std::size_t column = x % sums.width();
    for (std::span rest = pixels; !rest.empty(); column = 0) {
      const std::size_t count = std::min(rest.size(), sums.width() - column);
      for (std::size_t i = 0; i < count; ++i) row[column + i] += rest[i] & mask;
      rest = rest.subspan(count);
    }
  }
}

std::vector<std::uint32_t> Bank::packet() const {
  std::vector<std::uint32_t> words{STARFOLD_PACKET_HEADER | mode_word(settings_), frame_number_,
                                   STARFOLD_XY(settings_.width, settings_.height)};
  const std::uint32_t most = full_scale(settings_.bits);
  std::uint32_t status = faults_;
  for (std::size_t i = 0; i < sums_.size(); ++i) {
    const auto& channel = settings_.channels[i];
    words.push_back(STARFOLD_XY(channel.modulus_x, channel.modulus_y));
    for (const std::uint64_t sum : sums_[i].pixels()) {
      words.push_back(sum > most && settings_.saturate ? most : sum & most);
    }
    if (std::ranges::max(sums_[i].pixels()) > most) {
      status |=
          STARFOLD_FLAG_OVERFLOW | 1U << (STARFOLD_PACKET_OVERFLOWED_FOLDS_SHIFT + channel.fold);
    }
  }
  words.push_back(status);
  return words;
}

}  // namespace starfold::cosim
