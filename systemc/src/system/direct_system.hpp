#pragma once

#include "device/verilated_device.hpp"
#include "system/system.hpp"

// For the constructor of Rig, in a source that has a Verilated model of its own.
namespace starfold::cosim {

template <class Model>
std::unique_ptr<System> direct_system(Agents& agents) {
  return direct_system(std::make_unique<VerilatedDevice<Model>>(), agents);
}

/// The same under the SystemC kernel.
template <class Model>
std::unique_ptr<System> fast_system(Agents& agents) {
  return under_systemc(direct_system<Model>(agents));
}

}  // namespace starfold::cosim
