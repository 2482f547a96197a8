// The speed of pin and fast modes against a bare loop over the same Verilated model, and the
// memory of a long run. All times are of the processor, and the contenders take turns.
#include <Vcore_plain.h>
#include <fmt/core.h>
#include <sys/resource.h>

#include <algorithm>
#include <ctime>
#include <functional>
#include <random>

#include "starfold/cosim/fold_image.hpp"
#include "starfold_regs.h"
#include "system/model_context.hpp"

namespace {

using namespace starfold;

constexpr int kRounds = 7;
constexpr int kSide = 800;
constexpr int kLongRunSide = 200;
constexpr int kLongRunFrames = 1000;

Image<std::uint32_t> noise(int side) {
  std::mt19937 engine(1);
  Image<std::uint32_t> image(side, side);
  for (std::uint32_t& pixel : image.pixels()) pixel = engine() & 0xFFF;
  return image;
}

/// The least that can drive the model: no kernel, stalls, monitors, reference or scoreboard.
class BareLoop {
 public:
  BareLoop() {
    core_.aresetn = 0;
    core_.s_axis_tvalid = core_.s_axil_arvalid = core_.s_axil_awvalid = core_.s_axil_wvalid = 0;
    tick();
    core_.aresetn = 1;
    // The moduli and the frame size after reset are the standard ones, and all ready pins are high.
    core_.s_axil_awaddr = STARFOLD_REG_CONTROL;
    core_.s_axil_wdata = STARFOLD_CONTROL_ENABLE;
    core_.s_axil_wstrb = 0xF;
    core_.s_axil_awvalid = core_.s_axil_wvalid = 1;
    while (core_.s_axil_bvalid == 0) tick();
    core_.s_axil_awvalid = core_.s_axil_wvalid = 0;
    constexpr int kClearingCycles = 20'000;
    for (int cycle = 0; cycle < kClearingCycles; ++cycle) tick();
  }

  void send(const Image<std::uint32_t>& image) {
    core_.s_axis_tvalid = 1;
    for (int y = 0; y < image.height(); ++y) {
      for (int x = 0; x < image.width(); ++x) {
        core_.s_axis_tdata = image(x, y);
        core_.s_axis_tuser = x == 0 && y == 0;
        core_.s_axis_tlast = x == image.width() - 1;
        packets_ += core_.m_axis_tvalid & core_.m_axis_tlast;
        tick();
      }
    }
  }

  int packets() const { return packets_; }

 private:
  void tick() {
    core_.aclk = 0;
    core_.eval();
    core_.aclk = 1;
    core_.eval();
  }

  cosim::ModelContext context_;
  Vcore_plain core_{&context_};
  int packets_ = 0;
};

void send(cosim::Instrument& instrument, const model::Plane& plane) {
  instrument.send({&plane, 1});
  while (instrument.ready()) {
    if (!instrument.receive().mismatches.empty()) throw std::runtime_error("a bucket is wrong");
  }
}

struct Contender {
  const char* name;
  std::function<void()> send_frame;
  std::vector<double> seconds = {};

  double cycles_per_second() {
    std::ranges::sort(seconds);
    return kSide * kSide / seconds[seconds.size() / 2];
  }
};

void measure_speed() {
  const cosim::Setup setup{{26, 31}};
  const model::Plane plane = cosim::whole_plane(noise(kSide), 2);
  BareLoop bare;
  cosim::Instrument fast(setup);
  cosim::Instrument pin(setup, {.mode = cosim::Mode::kPin});
  cosim::Instrument full({.moduli = setup.moduli, .on_chip = true});
  std::vector<Contender> contenders{{"bare loop", [&] { bare.send(plane.exposures[0]); }},
                                    {"fast", [&] { send(fast, plane); }},
                                    {"pin", [&] { send(pin, plane); }},
                                    {"fast, with the optional blocks", [&] { send(full, plane); }}};
  for (int round = 0; round < kRounds; ++round) {
    for (Contender& contender : contenders) {
      const std::clock_t start = std::clock();
      contender.send_frame();
      contender.seconds.push_back(static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
    }
  }
  if (bare.packets() != kRounds - 1) throw std::runtime_error("the bare loop did not fold");

  for (Contender& contender : contenders) {
    fmt::print("{:<32} {:6.2f} M cycles/s\n", contender.name, contender.cycles_per_second() / 1e6);
  }
  const double fast_rate = contenders[1].cycles_per_second();
  fmt::print("fast / pin        {:5.2f}  (target 4 or more)\n",
             fast_rate / contenders[2].cycles_per_second());
  fmt::print("fast / bare loop  {:5.2f}  (target 0.70 or more)\n",
             fast_rate / contenders[0].cycles_per_second());
}

long peak_memory_kib() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return usage.ru_maxrss;
}

void measure_memory() {
  const model::Plane plane = cosim::whole_plane(noise(kLongRunSide), 2);
  cosim::Instrument instrument({{26, 31}});
  for (int frame = 1; frame <= kLongRunFrames; ++frame) {
    send(instrument, plane);
    if (frame == 10 || frame == kLongRunFrames) {
      fmt::print("peak memory after {:4} frames  {} KiB\n", frame, peak_memory_kib());
    }
  }
}

}  // namespace

int main() {
  // Memory comes first, while the peak is still its own.
  measure_memory();
  measure_speed();
}
