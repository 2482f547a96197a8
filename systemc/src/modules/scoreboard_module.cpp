#include "starfold/systemc/scoreboard.hpp"

#include <deque>

#include "modules/transport.hpp"
#include "register_words.hpp"
#include "scoreboard.hpp"
#include "starfold/core/error.hpp"

namespace starfold::systemc {

class Scoreboard::Parts {
 public:
  struct Expectation {
    model::CoreSettings settings;
    model::ConditionerSettings conditioner = {};
    int pixel_bits = cosim::VideoFormat().pixel_bits;
  };

  Parts(Scoreboard& module, const model::CoreSettings& settings)
      : expectation{settings},
        module_(module),
        initiator_(module.forward),
        target_(module.packets,
                [this](Payload& payload, Time& delay) { transport(payload, delay); }) {}

  void write(const Image<std::uint32_t>& exposure) { sent_.push_back({exposure, expectation}); }

  void restart() {
    sent_.clear();
    first_number_ = 0;
  }

  Expectation expectation;
  Counts counts;
  std::vector<cosim::Mismatch> mismatches;

 private:
  struct Sent {
    Image<std::uint32_t> exposure;
    Expectation expectation;
  };

  void transport(Payload& payload, Time& delay) {
    std::vector<std::uint32_t> packet;
    if (!stream_run(payload, packet)) return;
    if (const std::string fault = check(packet); !fault.empty()) {
      ++counts.wrong;
      SC_REPORT_ERROR("starfold/scoreboard", concat(module_.name(), ": ", fault).c_str());
    }
    payload.set_response_status(tlm::TLM_INCOMPLETE_RESPONSE);
    initiator_.forward(payload, delay);
  }

  /// Says what is wrong with it, if anything.
  std::string check(const std::vector<std::uint32_t>& packet) {
    if (packet.size() <= cosim::kFrameNumberWord) return "a packet has no frame number";
    const std::uint32_t number = packet[cosim::kFrameNumberWord];
    const std::string frame = concat("frame ", number);
    const std::uint32_t skipped = number - first_number_;
    if (skipped >= sent_.size()) return "a packet names " + frame + ", which is not owed";
    counts.dropped += static_cast<int>(take(skipped).size());

    const Expectation expected = sent_.front().expectation;
    const model::CoreSettings& settings = expected.settings;
    if (std::ssize(sent_) < settings.coadd) return frame + " came before all of its exposures";
    const std::vector<Image<std::uint32_t>> exposures = take(settings.coadd);
    if ((packet.back() & STARFOLD_FLAGS_DAMAGE) != 0) {
      ++counts.damaged;
      return {};
    }

    const std::vector<std::uint32_t> reference = cosim::reference_packet(
        settings, settings.condition ? std::optional(expected.conditioner) : std::nullopt,
        expected.pixel_bits, exposures, number);
    if (packet.size() != reference.size()) {
      mismatches.clear();
      return concat(frame, " has ", packet.size(), " words; it should have ", reference.size());
    }
    if (packet == reference) {
      ++counts.exact;
      return {};
    }
    mismatches = cosim::compare_packet(settings, reference,
                                       {packet, std::vector<std::uint64_t>(packet.size())});
    return concat(frame, " has ", mismatches.size(), " wrong words; the first is ",
                  describe(mismatches.front()));
  }

  std::vector<Image<std::uint32_t>> take(std::size_t count) {
    std::vector<Image<std::uint32_t>> exposures;
    for (; exposures.size() < count; sent_.pop_front(), ++first_number_) {
      exposures.push_back(std::move(sent_.front().exposure));
    }
    return exposures;
  }

  Scoreboard& module_;
  Initiator initiator_;
  Target target_;
  std::deque<Sent> sent_;
  std::uint32_t first_number_ = 0;
};

Scoreboard::Scoreboard(const sc_core::sc_module_name& name, const model::CoreSettings& settings)
    : sc_module(name), parts_(std::make_unique<Parts>(*this, settings)) {}

Scoreboard::~Scoreboard() = default;

void Scoreboard::expect(const model::CoreSettings& settings) {
  parts_->expectation.settings = settings;
}

void Scoreboard::expect(const model::ConditionerSettings& settings, int pixel_bits) {
  parts_->expectation.conditioner = settings;
  parts_->expectation.pixel_bits = pixel_bits;
}

void Scoreboard::restart() { parts_->restart(); }
void Scoreboard::write(const Image<std::uint32_t>& exposure) { parts_->write(exposure); }
Scoreboard::Counts Scoreboard::counts() const { return parts_->counts; }
const std::vector<cosim::Mismatch>& Scoreboard::mismatches() const { return parts_->mismatches; }

}  // namespace starfold::systemc
