#include "scoreboard.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "starfold/cosim/error.hpp"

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

std::vector<Mismatch> compare_star_list(std::span<const std::uint32_t> expected,
                                        const Received& actual) {
  std::vector<Mismatch> mismatches;
  if (actual.words.size() != expected.size()) {
    mismatches.push_back({.word = "star list length",
                          .expected = static_cast<std::uint32_t>(expected.size()),
                          .actual = static_cast<std::uint32_t>(actual.words.size()),
                          .cycle = actual.cycles.back()});
  }
  for (std::size_t i = 0; i < std::min(expected.size(), actual.words.size()); ++i) {
    if (actual.words[i] == expected[i]) continue;
    mismatches.push_back({.word = fmt::format("star list word {}", i),
                          .expected = expected[i],
                          .actual = actual.words[i],
                          .cycle = actual.cycles[i]});
  }
  return mismatches;
}

}  // namespace starfold::cosim
