// The words that the on-chip ADUAF takes and sends, as docs/rtl-blocks.md lays them out.
#include <algorithm>

#include "hardware/packet_layout.hpp"
#include "starfold/core/error.hpp"
#include "starfold/model/onchip_aduaf.hpp"

namespace starfold::model {
namespace {

using Buckets = Image<std::uint32_t>;

constexpr std::uint32_t kListTag = 0x534CU << 16 | 1U << 12;
constexpr std::size_t kWordsPerStar = 4;
constexpr std::uint32_t kNotSearchedBit = 1U << 12;  // above the packet's own status

/// Takes the words of a packet in order.
class WordReader {
 public:
  explicit WordReader(std::span<const std::uint32_t> words) : rest_(words) {}

  std::span<const std::uint32_t> take(std::size_t count) {
    if (count > rest_.size()) throw InputError("the packet is cut off; give all of its words");
    const auto taken = rest_.first(count);
    rest_ = rest_.subspan(count);
    return taken;
  }
  std::uint32_t word() { return take(1).front(); }

  Buckets fold() {
    const std::uint32_t moduli = word();
    const auto words = take(static_cast<std::size_t>(x_of(moduli)) * y_of(moduli));
    Buckets buckets(x_of(moduli), y_of(moduli));
    std::ranges::copy(words, buckets.pixels().begin());
    return buckets;
  }

 private:
  std::span<const std::uint32_t> rest_;
};

}  // namespace

std::vector<std::uint32_t> onchip_star_list(std::span<const std::uint32_t> packet) {
  WordReader reader(packet);
  const std::uint32_t header = reader.word();
  if ((header & ~kModeMask) != kHeaderTag) {
    throw InputError("the words do not start with a packet's header");
  }
  std::vector<std::uint32_t> list{kListTag, reader.word()};
  const std::uint32_t size = reader.word();
  const std::uint32_t status = packet.back();

  constexpr std::uint32_t kBothFolds = fold_bit(0) | fold_bit(1);
  const bool has_both = (header & kBothFolds) == kBothFolds;
  const bool wrapped = (header & kSaturateBit) == 0 && (status & kBothFolds) != 0;
  if (!has_both || wrapped || (status & kFramingFaults) != 0) {
    list.push_back(status | kNotSearchedBit);
    return list;
  }
  const Buckets first = reader.fold();
  const Buckets second = reader.fold();
  for (const OnChipStar& star :
       onchip_aduaf(first, second, x_of(size), y_of(size), header & kBitsMask)) {
    list.insert(list.end(), {static_cast<std::uint32_t>(star.x_steps),
                             static_cast<std::uint32_t>(star.y_steps), star.mass, star.mismatch});
  }
  list.push_back(status);
  return list;
}

StarList parse_star_list(std::span<const std::uint32_t> words) {
  constexpr std::size_t kFramingWords = 3;
  if (words.size() % kWordsPerStar != kFramingWords || words.front() != kListTag) {
    throw InputError("the words are not one whole star list");
  }
  StarList list{.frame_number = words[1],
                .stars = {},
                .packet_status = words.back() & (kNotSearchedBit - 1),
                .searched = (words.back() & kNotSearchedBit) == 0};
  for (std::size_t i = 2; i + 1 < words.size(); i += kWordsPerStar) {
    list.stars.push_back({static_cast<std::int32_t>(words[i]),
                          static_cast<std::int32_t>(words[i + 1]), words[i + 2], words[i + 3]});
  }
  return list;
}

}  // namespace starfold::model
