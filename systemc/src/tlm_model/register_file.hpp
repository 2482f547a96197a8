#pragma once

#include <array>
#include <cstdint>

#include "build_info.hpp"
#include "starfold/model/conditioner.hpp"
#include "starfold/model/core_reference.hpp"

namespace starfold::cosim {

/// The core's registers as docs/rtl.md and docs/rtl-blocks.md list them: their values after reset,
/// and which writes they take. What changes them besides is in the model around this.
class RegisterFile {
 public:
  /// Throws InputError if the RTL would not take the parameters.
  explicit RegisterFile(const Parameters& parameters);

  const BuildInfo& build() const { return build_; }

  std::uint32_t operator[](std::uint32_t address) const { return words_.at(address / 4); }
  std::uint32_t& operator[](std::uint32_t address) { return words_.at(address / 4); }
  bool has(std::uint32_t address, std::uint32_t bits) const {
    return ((*this)[address] & bits) != 0;
  }
  /// Adds one to a counter of 16 bits.
  void count(std::uint32_t address);

  void reset() { words_ = at_reset_; }
  /// Returns false, with nothing changed, if the write is refused.
  bool write(std::uint32_t address, std::uint32_t value);
  /// Whether it is one of those that `settings` reads.
  static bool is_setting(std::uint32_t address);

  model::CoreSettings settings() const;
  model::ConditionerSettings conditioner() const;

 private:
  bool takes(std::uint32_t address, std::uint32_t value) const;
  bool takes_mode(std::uint32_t value) const;
  std::uint32_t all_folds() const;

  BuildInfo build_;
  std::array<std::uint32_t, 64> words_{};
  std::array<std::uint32_t, 64> at_reset_{};
};

}  // namespace starfold::cosim
