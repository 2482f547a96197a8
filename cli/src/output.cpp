#include "output.hpp"

#include <fmt/core.h>

namespace starfold::cli {

void print_json(const io::Json& result) { fmt::print("{}\n", result.dump()); }

void set_attitude(io::Json& result, const Quaternion& attitude) {
  const Pointing pointing = to_pointing(attitude);
  result.set("ra", pointing.ra_deg)
      .set("dec", pointing.dec_deg)
      .set("roll", pointing.roll_deg)
      .set("quaternion", std::vector{attitude.w, attitude.x, attitude.y, attitude.z});
}

std::string describe(const Quaternion& attitude) {
  const Pointing pointing = to_pointing(attitude);
  return fmt::format("ra {:9.5f}  dec {:+9.5f}  roll {:7.3f}", pointing.ra_deg, pointing.dec_deg,
                     pointing.roll_deg);
}

}  // namespace starfold::cli
