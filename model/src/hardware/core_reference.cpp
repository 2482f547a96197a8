#include "starfold/model/core_reference.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "hardware/packet_layout.hpp"

namespace starfold::model {
namespace {

constexpr std::array kLeadingWords{"header", "frame number", "size"};

std::size_t bucket_count(const CoreSettings::Channel& channel) {
  return static_cast<std::size_t>(channel.modulus_x) * channel.modulus_y;
}

}  // namespace

CoreReference::CoreReference(CoreSettings settings) : settings_(std::move(settings)) {
  for (const auto& channel : settings_.channels) {
    sums_.emplace_back(channel.modulus_x, channel.modulus_y);
  }
}

void CoreReference::add(const Image<std::uint32_t>& frame) {
  std::vector<int> column(frame.width());
  for (Image<std::uint64_t>& sums : sums_) {
    for (int x = 0; x < frame.width(); ++x) column[x] = x % sums.width();
    for (int y = 0; y < frame.height(); ++y) {
      const int row = y % sums.height();
      for (int x = 0; x < frame.width(); ++x) sums(column[x], row) += frame(x, y);
    }
  }
}

std::vector<std::uint32_t> CoreReference::packet(std::uint32_t frame_number) const {
  std::uint32_t header = kHeaderTag | settings_.bits;
  if (settings_.saturate) header |= kSaturateBit;
  if (settings_.condition) header |= kConditionBit;
  for (const auto& channel : settings_.channels) header |= fold_bit(channel.fold);
  std::vector<std::uint32_t> words{header, frame_number,
                                   xy_word(settings_.width, settings_.height)};

  const std::uint64_t range = std::uint64_t{1} << settings_.bits;
  std::uint32_t status = 0;
  for (std::size_t i = 0; i < sums_.size(); ++i) {
    const auto& channel = settings_.channels[i];
    words.push_back(xy_word(channel.modulus_x, channel.modulus_y));
    for (const std::uint64_t sum : sums_[i].pixels()) {
      if (sum >= range) status |= kOverflowBit | fold_bit(channel.fold);
      words.push_back(settings_.saturate ? std::min(sum, range - 1) : sum % range);
    }
  }
  words.push_back(status);
  return words;
}

PacketWord packet_word(const CoreSettings& settings, std::size_t index) {
  if (index < kLeadingWords.size()) return {kLeadingWords[index]};
  index -= kLeadingWords.size();
  for (int i = 0; i < std::ssize(settings.channels); ++i) {
    const auto& channel = settings.channels[i];
    if (index == 0) return {"moduli", i};
    if (--index < bucket_count(channel)) {
      const int bucket = static_cast<int>(index);
      return {"bucket", i, bucket % channel.modulus_x, bucket / channel.modulus_x};
    }
    index -= bucket_count(channel);
  }
  return {"status"};
}

std::vector<Image<std::uint32_t>> packet_buckets(const CoreSettings& settings,
                                                 std::span<const std::uint32_t> packet) {
  std::vector<Image<std::uint32_t>> folds;
  packet = packet.subspan(kLeadingWords.size());
  for (const auto& channel : settings.channels) {
    Image<std::uint32_t>& fold = folds.emplace_back(channel.modulus_x, channel.modulus_y);
    std::ranges::copy(packet.subspan(1, fold.size()), fold.pixels().begin());
    packet = packet.subspan(1 + fold.size());
  }
  return folds;
}

}  // namespace starfold::model
