#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "starfold/core/image.hpp"

// What the folding core must send, written from docs/rtl.md and sharing nothing with the RTL: it
// divides where the RTL counts, and sums in 64 bits where the RTL carries and forwards.
namespace starfold::model {

/// The registers that the core samples at the start of a packet.
struct CoreSettings {
  struct Channel {
    int fold = 0;  ///< Which of the core's folds, from 0.
    int modulus_x = 0;
    int modulus_y = 0;

    bool operator==(const Channel&) const = default;
  };

  int width = 0;
  int height = 0;
  std::vector<Channel> channels;  ///< The folds in use, lowest first.
  int bits = 32;
  bool saturate = true;
  bool condition = false;  ///< Only shown in the header: CoreReference takes conditioned frames.
  int coadd = 1;

  bool operator==(const CoreSettings&) const = default;
};

/// Sums the frames of one packet.
class CoreReference {
 public:
  explicit CoreReference(CoreSettings settings);

  /// `frame` has the size of the settings.
  void add(const Image<std::uint32_t>& frame);

  /// The packet, word for word.
  std::vector<std::uint32_t> packet(std::uint32_t frame_number) const;

 private:
  CoreSettings settings_;
  std::vector<Image<std::uint64_t>> sums_;
};

/// What a word of a packet is.
struct PacketWord {
  std::string name;  ///< "bucket", "header", "status" and so on.
  int channel = -1;  ///< For moduli and buckets, the place in CoreSettings::channels.
  int x = -1;        ///< For buckets.
  int y = -1;
};

PacketWord packet_word(const CoreSettings& settings, std::size_t index);

/// The buckets of each channel, from a packet of the right length.
std::vector<Image<std::uint32_t>> packet_buckets(const CoreSettings& settings,
                                                 std::span<const std::uint32_t> packet);

}  // namespace starfold::model
