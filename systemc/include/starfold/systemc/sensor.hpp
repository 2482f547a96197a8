#pragma once

#include <memory>

#include "starfold/model/simulator.hpp"
#include "starfold/systemc/sockets.hpp"

namespace starfold::systemc {

/// The sky, the optics and one detector as a source of video, a line in each transaction. For pins,
/// bind it to a VideoDriver. It runs ahead of the kernel by up to TLM's global quantum.
class SkySensor final : public sc_core::sc_module {
 public:
  InitiatorSocket video{"video"};
  /// Each frame as it starts, with its true attitude: for a testbench, not for the firmware.
  tlm::tlm_analysis_port<model::Frame> frames{"frames"};
  /// Each exposure of this detector as it starts, for a Scoreboard.
  tlm::tlm_analysis_port<Image<std::uint32_t>> exposures{"exposures"};

  /// `plane` picks the detector: the architecture digital has one, and the others one for each
  /// fold. Throws InputError if there is no such detector.
  SkySensor(const sc_core::sc_module_name& name, const model::Simulator& simulator,
            const sc_core::sc_time& frame_period, int plane = 0);
  ~SkySensor() override;

  /// Sends this many more of the simulator's frames, each a period after the one before, or as soon
  /// as that has been taken. It may be called before or during the simulation.
  void start(int count);

 private:
  class Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace starfold::systemc
