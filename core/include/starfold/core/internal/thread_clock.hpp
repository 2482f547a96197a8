#pragma once

#include <ctime>

namespace starfold {

/// The processor time that this thread has used, which other work on the machine does not stretch.
/// It is inline so that the library itself needs no POSIX clock.
inline double thread_seconds() {
  std::timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

}  // namespace starfold
