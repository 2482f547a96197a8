#include "starfold/cosim/sketch_engine.hpp"

#include <algorithm>

#include "Vsketch_model.h"
#include "sketch/sketch_job.hpp"
#include "starfold/core/error.hpp"
#include "starfold_sketch.h"
#include "system/direct_system.hpp"

namespace starfold::cosim {
namespace {

constexpr VideoFormat kVideo{.pixels_per_clock = 1, .pixel_bits = 32};
constexpr std::size_t kHeaderWords = 3;

void write_all(Rig& rig, std::span<const RegisterWrite> settings) {
  for (const RegisterWrite& setting : settings) rig.write(setting.address, setting.value);
}

/// One frame through as many layers as the build has.
void run_pass(Rig& rig, const Image<std::uint32_t>& frame, std::span<const SketchJob::Layer> layers,
              std::uint32_t columns, RtlSketch& result) {
  std::vector<std::size_t> first_words;
  std::size_t words = kHeaderWords;
  for (std::uint32_t k = 0; k < layers.size(); ++k) {
    const std::uint32_t rows =
        std::max<std::uint32_t>((layers[k].measurements + columns - 1) / columns, 2);
    rig.write(STARFOLD_REG_MODULI(k), STARFOLD_XY(columns, rows));
    rig.write(STARFOLD_REG_SKETCH_LAYER, k);
    write_all(rig, layers[k].settings);
    first_words.push_back(words + 1);
    words += 1 + rows * columns;
  }
  const std::uint32_t mask = (1U << layers.size()) - 1;
  rig.write(STARFOLD_REG_MODE, mask << STARFOLD_MODE_FOLDS_SHIFT | kVideo.pixel_bits);

  rig.write(STARFOLD_REG_CONTROL, STARFOLD_CONTROL_ENABLE);
  const std::uint64_t start = rig.cycle();
  rig.send(frame, kVideo);
  const std::vector<std::uint32_t> packet = rig.receive().words;
  result.cycles += rig.cycle() - start;
  rig.write(STARFOLD_REG_CONTROL, 0);

  if (packet.size() != words + 1 || (packet.back() & STARFOLD_FLAGS_DAMAGE) != 0) {
    throw HardwareError(rig.cycle(), "the sketch's packet is damaged or of the wrong length");
  }
  if ((packet.back() & STARFOLD_FLAG_OVERFLOW) != 0) {
    throw InputError(
        "a sum overflows the RTL's 32-bit buckets; scale the signal down, or use --engine "
        "reference");
  }
  for (std::size_t k = 0; k < layers.size(); ++k) {
    for (const std::uint32_t bucket :
         std::span(packet).subspan(first_words[k], layers[k].measurements)) {
      result.measurements.push_back(static_cast<std::int32_t>(bucket));
    }
  }
}

}  // namespace

std::unique_ptr<System> sketch_system(Agents& agents) { return fast_system<Vsketch_model>(agents); }

RtlSketch run_sketch_job(Rig& rig, const SketchJob& job) {
  const std::size_t built = rig.read(STARFOLD_REG_BUILD) & STARFOLD_BUILD_FOLDS_MASK;
  const std::uint32_t columns = STARFOLD_X(rig.read(STARFOLD_REG_MAX_MODULI));
  for (const SketchJob::Layer& layer : job.layers) {
    if (layer.measurements >= std::int64_t{columns} * columns) {
      throw InputError("a layer of this sketch has ", layer.measurements,
                       " measurements, but the simulated RTL holds fewer than ", columns * columns,
                       "; ask for fewer --rows, or use --engine reference");
    }
  }
  rig.await_cleared();
  const std::uint32_t width = job.frame.width();
  const std::uint32_t height = job.frame.height();
  rig.write(STARFOLD_REG_SIZE, STARFOLD_XY(width, height));
  write_all(rig, job.settings);

  RtlSketch result;
  for (std::span layers(job.layers); !layers.empty();) {
    const std::size_t count = std::min(layers.size(), built);
    run_pass(rig, job.frame, layers.first(count), columns, result);
    layers = layers.subspan(count);
  }
  return result;
}

RtlSketch sketch_in_rtl(const SketchSpec& spec, std::span<const double> signal) {
  const SketchJob job = make_sketch_job(spec, signal);
  Rig rig(sketch_system);
  return run_sketch_job(rig, job);
}

}  // namespace starfold::cosim
