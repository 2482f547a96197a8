#include "starfold/systemc/sensor.hpp"

#include "modules/processes.hpp"
#include "modules/transport.hpp"
#include "starfold/core/error.hpp"

namespace starfold::systemc {

class SkySensor::Parts {
 public:
  Parts(SkySensor& module, const model::Simulator& simulator, const Time& period, int plane)
      : module_(module), simulator_(simulator), period_(period), plane_(plane) {
    const model::Scene& scene = simulator.scene();
    const auto planes =
        scene.architecture == model::Architecture::kDigital ? 1 : std::ssize(scene.moduli);
    if (plane < 0 || plane >= planes) {
      throw InputError("this scene's detectors are numbered 0 to ", planes - 1, ", not ", plane);
    }
    spawn_thread("stream", [this] { stream(); });
  }

  void start(int count) {
    wanted_ += std::max(count, 0);
    if (idle_) started_.notify(sc_core::SC_ZERO_TIME);
  }

 private:
  void stream() {
    Time due;
    for (std::uint64_t number = 0;; ++number) {
      idle_ = true;
      while (number == wanted_) sc_core::wait(started_);
      idle_ = false;
      if (due > sc_core::sc_time_stamp()) sc_core::wait(due - sc_core::sc_time_stamp());
      due = sc_core::sc_time_stamp() + period_;
      send(simulator_.frame(number, {.planes = true}));
    }
  }

  void send(const model::Frame& frame) {
    module_.frames.write(frame);
    for (const Image<std::uint32_t>& exposure : frame.planes.at(plane_).exposures) {
      module_.exposures.write(exposure);
      initiator_.send(exposure, tlm::tlm_global_quantum::instance().get());
    }
  }

  SkySensor& module_;
  model::Simulator simulator_;
  Time period_;
  int plane_;
  Initiator initiator_{module_.video};
  std::uint64_t wanted_ = 0;
  bool idle_ = false;
  sc_core::sc_event started_;
};

SkySensor::SkySensor(const sc_core::sc_module_name& name, const model::Simulator& simulator,
                     const Time& frame_period, int plane)
    : sc_module(name), parts_(std::make_unique<Parts>(*this, simulator, frame_period, plane)) {}

SkySensor::~SkySensor() = default;

void SkySensor::start(int count) { parts_->start(count); }

}  // namespace starfold::systemc
