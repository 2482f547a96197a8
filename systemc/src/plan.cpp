#include "plan.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "starfold/core/error.hpp"
#include "starfold_regs.h"
#include "system/builds.hpp"

namespace starfold::cosim {
namespace {

using Pixels = Image<std::uint32_t>;

// Past this, a run is nearly all pauses and a hang cannot be told from bad luck.
constexpr double kMaxStall = 0.99;

void check_options(const Options& options, std::span<const int> moduli) {
  if (std::isnan(options.stall) || options.stall < 0 || options.stall > kMaxStall) {
    throw InputError("the chance of a stall must be from 0 to ", kMaxStall, ", not ",
                     options.stall);
  }
  if (const auto& bucket = options.corruption) {
    const bool has_fold = bucket->fold >= 0 && bucket->fold < std::ssize(moduli);
    if (!has_fold || std::min(bucket->x, bucket->y) < 0 ||
        std::max(bucket->x, bucket->y) >= moduli[bucket->fold]) {
      throw InputError("fold ", bucket->fold, " has no bucket (", bucket->x, ", ", bucket->y,
                       ") to corrupt; folds and buckets count from 0");
    }
  }
  if (options.trace && options.mode != Mode::kPin) {
    throw InputError("only pin mode can record a waveform; use --mode pin, or no --mode");
  }
}

void check_exposures(const Setup& setup, std::span<const Pixels> exposures) {
  if (exposures.empty() || exposures.size() > STARFOLD_COADD_MAX) {
    throw InputError("the core co-adds 1 to ", STARFOLD_COADD_MAX, " exposures, not ",
                     exposures.size());
  }
  check_image_size(exposures[0].width(), exposures[0].height());
  for (const Pixels& exposure : exposures) {
    if (exposure.width() != exposures[0].width() || exposure.height() != exposures[0].height()) {
      throw InputError("the exposures of one plane must all have the same size");
    }
    if (setup.conditioner &&
        std::ranges::max(exposure.pixels()) > std::numeric_limits<std::uint16_t>::max()) {
      throw InputError("the conditioner takes pixels of up to 16 bits");
    }
  }
}

std::vector<std::uint32_t> reference_packet(const Setup& setup, const model::Plane& plane,
                                            const Pass& pass) {
  model::CoreReference reference(pass.settings);
  for (const Pixels& exposure : plane.exposures) {
    if (setup.conditioner) {
      reference.add(model::condition(exposure.cast<std::uint16_t>(), *setup.conditioner)
                        .cast<std::uint32_t>());
    } else {
      reference.add(exposure);
    }
  }
  return reference.packet(pass.frame_number);
}

}  // namespace

void check_setup(const Setup& setup, const Options& options) {
  check_moduli(setup.moduli);
  if (const int largest = std::ranges::max(setup.moduli); largest > kMaxModulus) {
    throw InputError("the simulated core takes moduli up to ", kMaxModulus, ", not ", largest,
                     "; use smaller ones, or more of them");
  }
  if (setup.bits < 1 || setup.bits > kBucketBits) {
    throw InputError("the simulated core has buckets of 1 to ", kBucketBits, " bits, not ",
                     setup.bits);
  }
  if (setup.on_chip && (setup.moduli.size() < 2 || std::ssize(setup.moduli) > kFullFolds)) {
    throw InputError("on-chip recovery needs 2 to ", kFullFolds, " moduli");
  }
  if (setup.conditioner) model::check(*setup.conditioner);
  check_options(options, setup.moduli);
}

void check_planes(const Setup& setup, std::span<const model::Plane> planes) {
  if (setup.on_chip && planes.size() != 1) {
    throw InputError("on-chip recovery needs its folds in one packet, and so from one sensor; ",
                     "use the architecture digital");
  }
  std::vector<int> folds;
  for (const model::Plane& plane : planes) {
    check_exposures(setup, plane.exposures);
    folds.insert(folds.end(), plane.folds.begin(), plane.folds.end());
  }
  bool each_once = folds.size() == setup.moduli.size();
  for (int fold = 0; fold < std::ssize(folds); ++fold) {
    each_once = each_once && std::ranges::count(folds, fold) == 1;
  }
  if (!each_once) {
    throw InputError("the planes of a frame must name each fold once, from 0 to ",
                     setup.moduli.size() - 1);
  }
}

std::vector<Pass> plan_passes(const Setup& setup, const model::Plane& plane, int core_folds,
                              std::uint32_t frame_number) {
  std::vector<Pass> passes;
  for (int first_fold = 0; first_fold < std::ssize(setup.moduli); first_fold += core_folds) {
    Pass pass{.settings = {.width = plane.exposures[0].width(),
                           .height = plane.exposures[0].height(),
                           .channels = {},
                           .bits = setup.bits,
                           .saturate = !setup.wrap,
                           .condition = setup.conditioner.has_value(),
                           .coadd = static_cast<int>(plane.exposures.size())},
              .first_fold = first_fold,
              .frame_number = frame_number,
              .packet = {}};
    for (int fold = 0; fold < core_folds; ++fold) {
      if (std::ranges::count(plane.folds, first_fold + fold) == 0) continue;
      const int modulus = setup.moduli[first_fold + fold];
      pass.settings.channels.push_back({fold, modulus, modulus});
    }
    if (pass.settings.channels.empty()) continue;
    pass.packet = reference_packet(setup, plane, pass);
    frame_number += pass.settings.coadd;
    passes.push_back(std::move(pass));
  }
  return passes;
}

}  // namespace starfold::cosim
