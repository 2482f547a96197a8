#pragma once

#include <memory>
#include <vector>

#include "starfold/core/image.hpp"
#include "starfold/cosim/mismatch.hpp"
#include "starfold/model/conditioner.hpp"
#include "starfold/model/core_reference.hpp"
#include "starfold/systemc/sockets.hpp"

namespace starfold::systemc {

/// Stands in the path of a core's packets, and compares each with the bit-exact reference. A packet
/// that differs is an SC_REPORT_ERROR of the type "starfold/scoreboard".
///
/// A packet's frame number picks its exposures, so write here just those that the core counts: all
/// that start while it is enabled, the dropped ones too.
class Scoreboard final : public sc_core::sc_module,
                         public tlm::tlm_analysis_if<Image<std::uint32_t>> {
 public:
  TargetSocket packets{"packets"};
  InitiatorSocket forward{"forward"};

  struct Counts {
    int exact = 0;
    int wrong = 0;
    int damaged = 0;  ///< The core marked them with a framing fault, so they were not compared.
    int dropped = 0;  ///< Exposures that no packet held.
  };

  /// `settings` are what the firmware should have written to the registers.
  Scoreboard(const sc_core::sc_module_name& name, const model::CoreSettings& settings);
  ~Scoreboard() override;

  /// These two hold for the exposures written from now on. The conditioner's settings count where
  /// CoreSettings::condition is set; `pixel_bits` are the build's.
  void expect(const model::CoreSettings& settings);
  void expect(const model::ConditionerSettings& settings, int pixel_bits);
  /// Forgets all exposures and numbers the next 0, as the core does in a reset.
  void restart();

  void write(const Image<std::uint32_t>& exposure) override;

  Counts counts() const;
  /// Of the latest wrong packet. A transaction has no cycles, so theirs are 0.
  const std::vector<cosim::Mismatch>& mismatches() const;

 private:
  class Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace starfold::systemc
