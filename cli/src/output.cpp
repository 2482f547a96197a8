#include "output.hpp"

#include <fmt/core.h>

namespace starfold::cli {

pipeline::Observer terminal() {
  return {[](const std::string& text) { fmt::print(stderr, "starfold: warning: {}\n", text); },
          [](const std::string& text) { fmt::print(stderr, "starfold: {}\n", text); }};
}

void print_json(const io::Json& result) { fmt::print("{}\n", result.dump()); }

std::string describe(const Quaternion& attitude) {
  const Pointing pointing = to_pointing(attitude);
  return fmt::format("ra {:9.5f}  dec {:+9.5f}  roll {:7.3f}", pointing.ra_deg, pointing.dec_deg,
                     pointing.roll_deg);
}

}  // namespace starfold::cli
