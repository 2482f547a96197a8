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

// Many short turns, so that a change in the machine's load meets every contender alike.
constexpr int kRounds = 101;
constexpr int kWidth = 800;
constexpr int kHeight = 40;
constexpr int kLongRunFrames = 1000;

Image<std::uint32_t> noise() {
  std::mt19937 engine(1);
  Image<std::uint32_t> image(kWidth, kHeight);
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
    // The moduli after reset are the standard ones, and every pin starts high, the readies too.
    write(STARFOLD_REG_SIZE, STARFOLD_XY(kWidth, kHeight));
    write(STARFOLD_REG_CONTROL, STARFOLD_CONTROL_ENABLE);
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
  void write(std::uint32_t address, std::uint32_t value) {
    core_.s_axil_awaddr = address;
    core_.s_axil_wdata = value;
    core_.s_axil_awvalid = core_.s_axil_wvalid = 1;
    while (core_.s_axil_bvalid == 0) tick();
    core_.s_axil_awvalid = core_.s_axil_wvalid = 0;
    tick();
  }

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
};

double median(std::vector<double> values) {
  std::ranges::sort(values);
  return values[values.size() / 2];
}

double speedup(const Contender& of, const Contender& over) {
  std::vector<double> ratios(kRounds);
  std::ranges::transform(over.seconds, of.seconds, ratios.begin(), std::divides());
  return median(ratios);
}

void measure_speed() {
  const cosim::Setup setup{{26, 31}};
  const model::Plane plane = cosim::whole_plane(noise(), 2);
  BareLoop bare;
  cosim::Instrument fast(setup);
  cosim::Instrument pin(setup, {.mode = cosim::Mode::kPin});
  cosim::Instrument full({.moduli = setup.moduli, .conditioner = model::ConditionerSettings()});
  std::vector<Contender> contenders{{"bare loop", [&] { bare.send(plane.exposures[0]); }},
                                    {"fast", [&] { send(fast, plane); }},
                                    {"pin", [&] { send(pin, plane); }},
                                    {"fast, full build, conditioning", [&] { send(full, plane); }}};
  for (int round = 0; round < kRounds; ++round) {
    for (Contender& contender : contenders) {
      const std::clock_t start = std::clock();
      contender.send_frame();
      contender.seconds.push_back(static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
    }
  }
  if (bare.packets() != kRounds - 1) throw std::runtime_error("the bare loop did not fold");

  for (Contender& contender : contenders) {
    fmt::print("{:<32} {:6.2f} M cycles/s\n", contender.name,
               kWidth * kHeight / median(contender.seconds) / 1e6);
  }
  fmt::print("fast / pin        {:5.2f}  (target 4 or more)\n",
             speedup(contenders[1], contenders[2]));
  fmt::print("fast / bare loop  {:5.2f}  (target 0.70 or more)\n",
             speedup(contenders[1], contenders[0]));
}

long peak_memory_kib() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return usage.ru_maxrss;
}

void measure_memory() {
  const model::Plane plane = cosim::whole_plane(noise(), 2);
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
