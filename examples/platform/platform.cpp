// platform [tlm|rtl] [FRAMES]
//
//   sensor ──video──► core ──packets──► scoreboard ──► memory
//                     ▲  └─irq─► processor ◄─────────────┘
//                     └registers────┘
//
// Only make_core knows whether the core is the model or the RTL.
#include <cstdio>
#include <starfold/recovery/guided.hpp>
#include <starfold/systemc/cores.hpp>
#include <starfold/systemc/scoreboard.hpp>
#include <starfold/systemc/sensor.hpp>

#include "processor.hpp"

namespace {

using namespace starfold;
using sc_core::sc_time;

constexpr tracker_settings kSettings{800, 800, {26, 31}};

model::Scene turning_sky() {
  model::Scene scene;
  scene.architecture = model::Architecture::kDigital;
  scene.pointing = Pointing{83, -5, 30};
  scene.slew.rate_deg_s = {0.1, 0, 0};
  scene.slew.sequence = true;
  return scene;
}

class Platform : public sc_core::sc_module {
 public:
  Platform(const sc_core::sc_module_name& name, bool rtl, int frames)
      : sc_module(name), processor("processor", [this, frames] { run(frames); }) {
    make_core(rtl);
    core_->aresetn(aresetn_);
    core_->irq(irq_);
    processor.irq(irq_);
    sensor_.video.bind(core_->video);
    sensor_.exposures.bind(scoreboard);
    core_->buckets.bind(scoreboard.packets);
    scoreboard.forward.bind(memory_.stream);
    processor.core.bind(core_->registers);
    processor.memory.bind(memory_.bus);
  }

  Processor processor;
  systemc::Scoreboard scoreboard{"scoreboard", {800, 800, {{0, 26, 26}, {1, 31, 31}}}};
  int solved = 0;

 private:
  void make_core(bool rtl) {
    if (rtl) {
      clock_ = std::make_unique<sc_core::sc_clock>("clock", period_);
      pins_ = std::make_unique<systemc::RtlCore>("rtl");
      core_ = std::make_unique<systemc::SocketAdapter>("core", *pins_, *clock_);
    } else {
      core_ = std::make_unique<systemc::TlmCore>("core", period_);
    }
  }

  void run(int frames) {
    sc_core::wait(4 * period_);
    aresetn_.write(true);
    const char* fault = tracker_start(&kSettings);
    sensor_.start(frames);
    for (int i = 0; i < frames && fault == nullptr; ++i) {
      tracker_frame frame;
      fault = tracker_read(&kSettings, &frame);
      if (fault == nullptr) solve(frame);
    }
    if (fault != nullptr) std::fprintf(stderr, "driver: %s\n", fault);
    sc_core::sc_pause();
  }

  void solve(const tracker_frame& frame) {
    FoldSet folds{kSettings.width, kSettings.height, {}};
    for (std::size_t k = 0; k < TRACKER_FOLDS; ++k) {
      Fold& fold = folds.folds.emplace_back(kSettings.moduli[k], kSettings.moduli[k]);
      std::copy_n(frame.buckets[k], fold.size(), fold.pixels().begin());
    }
    const recovery::Solution solution = solver_.solve(folds);
    if (!solution.solved) {
      std::fprintf(stderr, "frame %u: %s\n", frame.number, solution.reason.c_str());
      return;
    }
    const Pointing pointing = to_pointing(solution.attitude);
    std::printf("frame %u at %2.0f ms: ra %.4f dec %.4f roll %.3f\n", frame.number,
                1e3 * sc_core::sc_time_stamp().to_seconds(), pointing.ra_deg, pointing.dec_deg,
                pointing.roll_deg);
    ++solved;
  }

  sc_time period_{20, sc_core::SC_NS};
  sc_core::sc_signal<bool> aresetn_{"aresetn"}, irq_{"irq"};
  model::Simulator sky_{turning_sky(), builtin_catalog()};
  recovery::GuidedSolver solver_{sky_.scene().camera(), builtin_catalog()};
  systemc::SkySensor sensor_{"sensor", sky_, sc_time(15, sc_core::SC_MS)};
  PacketMemory memory_{"memory"};
  std::unique_ptr<sc_core::sc_clock> clock_;
  std::unique_ptr<systemc::RtlCore> pins_;
  std::unique_ptr<systemc::SocketCore> core_;
};

Processor* processor = nullptr;

}  // namespace

uint32_t bus_read(uint32_t address) { return processor->access(tlm::TLM_READ_COMMAND, address, 0); }

void bus_write(uint32_t address, uint32_t value) {
  processor->access(tlm::TLM_WRITE_COMMAND, address, value);
}

void wait_for_interrupt() {
  if (!processor->irq.read()) sc_core::wait(processor->irq.posedge_event());
}

int sc_main(int argc, char** argv) {
  const std::string form = argc > 1 ? argv[1] : "tlm";
  const int frames = argc > 2 ? std::atoi(argv[2]) : 3;
  if ((form != "tlm" && form != "rtl") || frames < 1) {
    std::fprintf(stderr, "usage: platform [tlm|rtl] [FRAMES]\n");
    return 2;
  }
  sc_core::sc_set_time_resolution(1, sc_core::SC_NS);
  Platform platform("platform", form == "rtl", frames);
  processor = &platform.processor;
  sc_core::sc_start();
  const int exact = platform.scoreboard.counts().exact;
  std::printf("%d of %d packets exact, %d solved\n", exact, frames, platform.solved);
  return exact == frames && platform.solved == frames ? 0 : 1;
}
