// bench_cosim [speed|memory|whole]
// The speed of each mode and of wider builds, against fast mode and a bare loop over the same
// model, in processor time with the contenders taking turns; the memory of a long run; and the
// frames a second of whole jobs.
#include <Vcore_plain.h>
#include <fmt/core.h>
#include <sys/resource.h>

#include <algorithm>
#include <ctime>
#include <functional>
#include <random>

#include "device/model_context.hpp"
#include "starfold/cosim/fold_image.hpp"
#include "starfold/pipeline/cosim.hpp"
#include "starfold_regs.h"

namespace {

using namespace starfold;

constexpr int kRounds = 9;
constexpr int kWidth = 800;
constexpr int kHeight = 800;
constexpr int kLongRunHeight = 40;
constexpr int kLongRunFrames = 1000;

Image<std::uint32_t> noise(int height) {
  std::mt19937 engine(1);
  Image<std::uint32_t> image(kWidth, height);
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
  const model::Plane plane = cosim::whole_plane(noise(kHeight), 2);
  cosim::Build wide = cosim::Build::plain();
  wide.parameters["PIXEL_BITS"] = 16;
  cosim::Build fitted{cosim::fitted_parameters(setup, kWidth, kHeight, 16)};
  wide.parameters["PIXELS_PER_CLOCK"] = fitted.parameters["PIXELS_PER_CLOCK"] = 4;

  BareLoop bare;
  std::vector<Contender> contenders;
  const auto enter = [&](const char* name, const cosim::Setup& its, const cosim::Options& options) {
    const auto instrument = std::make_shared<cosim::Instrument>(its, options);
    contenders.push_back({name, [&plane, instrument] { send(*instrument, plane); }});
  };
  enter("fast", setup, {});
  enter("tlm (target 10)", setup, {.mode = cosim::Mode::kTlm});
  enter("fast, 4 pixels a clock (target 2)", setup, {.build = wide});
  enter("the same, cut to size (aim 4)", setup, {.build = fitted});
  enter("pin", setup, {.mode = cosim::Mode::kPin});
  enter("fast, full build, conditioning",
        {.moduli = setup.moduli, .conditioner = model::ConditionerSettings()}, {});
  contenders.push_back({"bare loop (1.43 at most)", [&] { bare.send(plane.exposures[0]); }});
  for (int round = 0; round < kRounds; ++round) {
    for (Contender& contender : contenders) {
      const std::clock_t start = std::clock();
      contender.send_frame();
      contender.seconds.push_back(static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
    }
  }
  if (bare.packets() != kRounds - 1) throw std::runtime_error("the bare loop did not fold");

  for (const Contender& contender : contenders) {
    fmt::print("{:<36} {:7.2f} frames/s {:7.2f} times fast\n", contender.name,
               1 / median(contender.seconds), speedup(contender, contenders[0]));
  }
}

/// Rendered, simulated and solved twice. The last figure is what one processor would give.
void measure_whole_jobs() {
  const auto run = [](const char* name, int frames, cosim::Mode mode,
                      const cosim::Parameters& core) {
    for (const int threads : {1, 0}) {
      pipeline::CosimSettings settings{.frames = frames, .simulation = {mode}};
      settings.core.parameters = core;
      settings.threads = threads;
      std::clock_t start = 0;
      const auto listen = [&](const pipeline::CosimResult& so_far, const pipeline::CosimFrame&) {
        if (so_far.frames == 1) start = std::clock();
      };
      const pipeline::CosimResult result = pipeline::cosimulate(settings, {}, listen);
      const double seconds = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
      fmt::print("{:<24} {:<12} {:6.1f} frames/s; {:6.1f} in a second of processor time\n", name,
                 threads == 1 ? "one thread" : "all threads", frames / result.wall_seconds,
                 (frames - 1) / seconds);
    }
  };
  run("tlm", 60, cosim::Mode::kTlm, {});
  run("fast, 4 pixels a clock", 20, cosim::Mode::kFast, {{"PIXELS_PER_CLOCK", 4}});
  run("fast", 20, cosim::Mode::kFast, {});
}

long peak_memory_kib() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return usage.ru_maxrss;
}

void measure_memory() {
  const model::Plane plane = cosim::whole_plane(noise(kLongRunHeight), 2);
  cosim::Instrument instrument({{26, 31}});
  for (int frame = 1; frame <= kLongRunFrames; ++frame) {
    send(instrument, plane);
    if (frame == 10 || frame == kLongRunFrames) {
      fmt::print("peak memory after {:4} frames  {} KiB\n", frame, peak_memory_kib());
    }
  }
}

}  // namespace

int main(int argc, char** argv) {
  const auto wanted = [&](std::string_view part) { return argc == 1 || part == argv[1]; };
  // Memory comes first, while the peak is still its own.
  if (wanted("memory")) measure_memory();
  if (wanted("speed")) measure_speed();
  if (wanted("whole")) measure_whole_jobs();
}
