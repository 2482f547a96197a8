#include "scoreboard.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "starfold/core/error.hpp"
#include "starfold_regs.h"

namespace starfold::cosim {

std::string describe(const Mismatch& mismatch) {
  const std::string fold = mismatch.fold < 0 ? "" : fmt::format("fold {}, ", mismatch.fold);
  if (!mismatch.is_bucket()) {
    return fmt::format("{}{}: expected {:#x}, got {:#x}, at cycle {}", fold, mismatch.word,
                       mismatch.expected, mismatch.actual, mismatch.cycle);
  }
  return fmt::format("{}bucket ({}, {}): expected {}, got {} ({:+}), at cycle {}", fold, mismatch.x,
                     mismatch.y, mismatch.expected, mismatch.actual,
                     std::int64_t{mismatch.actual} - mismatch.expected, mismatch.cycle);
}

std::vector<Mismatch> compare_packet(const model::CoreSettings& settings,
                                     std::span<const std::uint32_t> expected,
                                     const Received& actual) {
  if (actual.words.size() != expected.size()) {
    throw HardwareError(actual.cycles.back(),
                        fmt::format("m_axis_tlast ends a packet of {} words; it should have {}",
                                    actual.words.size(), expected.size()));
  }
  std::vector<Mismatch> mismatches;
  for (std::size_t i = 0; i < expected.size(); ++i) {
    if (actual.words[i] == expected[i]) continue;
    const model::PacketWord word = model::packet_word(settings, i);
    const int fold = word.channel < 0 ? -1 : settings.channels[word.channel].fold;
    mismatches.push_back(
        {word.name, fold, word.x, word.y, expected[i], actual.words[i], actual.cycles[i]});
  }
  return mismatches;
}

void score_packet(const Pass& pass, const Received& packet, FrameResult& result) {
  for (Mismatch& mismatch : compare_packet(pass.settings, pass.packet, packet)) {
    if (mismatch.fold >= 0) mismatch.fold += pass.first_fold;
    result.mismatches.push_back(std::move(mismatch));
  }
  result.overflow |= (packet.words.back() & STARFOLD_FLAG_OVERFLOW) != 0;
  result.last_cycle = packet.cycles.back();

  const auto actual = model::packet_buckets(pass.settings, packet.words);
  const auto expected = model::packet_buckets(pass.settings, pass.packet);
  for (std::size_t channel = 0; channel < actual.size(); ++channel) {
    result.buckets[pass.fold_of(channel)] = actual[channel].cast<double>();
    result.expected[pass.fold_of(channel)] = expected[channel].cast<double>();
  }
}

void score_star_list(const Pass& pass, const Received& list, FrameResult& result) {
  const std::vector<std::uint32_t> expected = model::onchip_star_list(pass.packet);
  if (list.words.size() != expected.size()) {
    result.mismatches.push_back({.word = "star list length",
                                 .expected = static_cast<std::uint32_t>(expected.size()),
                                 .actual = static_cast<std::uint32_t>(list.words.size()),
                                 .cycle = list.cycles.back()});
  }
  for (std::size_t i = 0; i < std::min(expected.size(), list.words.size()); ++i) {
    if (list.words[i] == expected[i]) continue;
    result.mismatches.push_back({.word = fmt::format("star list word {}", i),
                                 .expected = expected[i],
                                 .actual = list.words[i],
                                 .cycle = list.cycles[i]});
  }
  result.last_cycle = std::max(result.last_cycle, list.cycles.back());
  try {
    result.star_list = model::parse_star_list(list.words);
  } catch (const InputError& error) {
    throw HardwareError(list.cycles.back(), concat("m_axis_stars: ", error.what()));
  }
}

void corrupt(const Pass& pass, const Corruption& bucket, Received& packet) {
  for (std::size_t i = 0; i < packet.words.size(); ++i) {
    const model::PacketWord word = model::packet_word(pass.settings, i);
    if (word.x == bucket.x && word.y == bucket.y && pass.fold_of(word.channel) == bucket.fold) {
      packet.words[i] ^= 1;
    }
  }
}

}  // namespace starfold::cosim
