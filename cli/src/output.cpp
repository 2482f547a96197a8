#include "output.hpp"

#include <fmt/core.h>
#include <unistd.h>

namespace starfold::cli {

pipeline::Observer terminal() {
  return {[](const std::string& text) { fmt::print(stderr, "starfold: warning: {}\n", text); },
          [](const std::string& text) { fmt::print(stderr, "starfold: {}\n", text); }};
}

pipeline::Observer terminal_with_progress() {
  pipeline::Observer observer = terminal();
  observer.progress = [live = ::isatty(STDERR_FILENO) != 0](const pipeline::Progress& now) {
    const bool ended = now.done == now.total;
    if (!live && !ended) return;
    // Erased after it, so that the next line starts clean even if this step is never ended.
    fmt::print(stderr, "{}{}: {} of {}{}", live ? "\033[K" : "", now.step, now.done, now.total,
               ended ? "\n" : "\r");
  };
  return observer;
}

void print_json(const io::Json& result) { fmt::print("{}\n", result.dump()); }

std::string describe(const Quaternion& attitude) {
  const Pointing pointing = to_pointing(attitude);
  return fmt::format("ra {:9.5f}  dec {:+9.5f}  roll {:7.3f}", pointing.ra_deg, pointing.dec_deg,
                     pointing.roll_deg);
}

}  // namespace starfold::cli
