#include "cosim/scaling.hpp"

#include <fmt/core.h>

#include <cmath>

namespace starfold::cli {

cosim::Scaling announced_scaling(const Image<double>& image) {
  const cosim::Scaling scaling = cosim::Scaling::for_image(image);
  const auto [offset, step, exact] = scaling;
  if (offset == 0 && step == 1 && exact) return scaling;
  fmt::print(
      stderr,
      "starfold: the pixels are not 16-bit unsigned integers, so the core gets them scaled, as "
      "(pixel {} {:.6g}) / {:.6g}, and its sums are scaled back; {}\n",
      offset < 0 ? '+' : '-', std::abs(offset), step,
      exact ? "nothing is lost" : fmt::format("each pixel is rounded by up to {:.3g}", step / 2));
  return scaling;
}

}  // namespace starfold::cli
