#include "device/load.hpp"

#include <Vcore_full.h>
#include <Vcore_full_fst.h>
#include <Vcore_full_vcd.h>
#include <Vcore_plain.h>
#include <Vcore_plain_fst.h>
#include <Vcore_plain_vcd.h>
#include <verilated_fst_c.h>
#include <verilated_vcd_c.h>

#include "build_info.hpp"
#include "device/verilated_device.hpp"

namespace starfold::cosim {
namespace {

template <class Model, class FstModel, class VcdModel>
std::unique_ptr<Device> built_in(Recording recording) {
  if (recording == Recording::kFst) {
    return std::make_unique<VerilatedDevice<FstModel, VerilatedFstC>>();
  }
  if (recording == Recording::kVcd) {
    return std::make_unique<VerilatedDevice<VcdModel, VerilatedVcdC>>();
  }
  return std::make_unique<VerilatedDevice<Model>>();
}

}  // namespace

std::unique_ptr<Device> load_device(const Build& build, const std::optional<Trace>& trace) {
  Recording recording = Recording::kNone;
  if (trace) recording = trace->is_fst() ? Recording::kFst : Recording::kVcd;
  if (build.rtl.empty()) {
    if (build.parameters == Build::plain().parameters) {
      return built_in<Vcore_plain, Vcore_plain_fst, Vcore_plain_vcd>(recording);
    }
    if (build.parameters == Build::full().parameters) {
      return built_in<Vcore_full, Vcore_full_fst, Vcore_full_vcd>(recording);
    }
    describe_build(build.parameters);
  }
  check_beat(
      {parameter(build.parameters, "PIXELS_PER_CLOCK"), parameter(build.parameters, "PIXEL_BITS")});
  return verilate(build, recording);
}

}  // namespace starfold::cosim
