// From a signal to its sketch, and from decoded values back to a signal, with or without the DCT.

#include <algorithm>
#include <cmath>
#include <numbers>

#include "sizes.hpp"
#include "starfold/core/error.hpp"
#include "starfold/core/internal/ssmp.hpp"

namespace starfold {
namespace {

// The orthonormal two-dimensional DCT-II of a picture's square blocks, which are in row-major
// order.
class BlockDct {
 public:
  explicit BlockDct(const SketchSpec& spec)
      : side_(spec.dct_block), width_(spec.width()), height_(spec.height()) {
    for (std::size_t frequency = 0; frequency < side_; ++frequency) {
      const double norm = std::sqrt((frequency == 0 ? 1.0 : 2.0) / side_);
      for (std::size_t x = 0; x < side_; ++x) {
        basis_.push_back(norm * std::cos(std::numbers::pi * (x + 0.5) * frequency / side_));
      }
    }
  }

  // A block that overhangs the picture repeats the edge, which adds no false detail.
  std::vector<Spike> analyse(std::span<const double> picture, std::size_t block) const {
    const auto [left, top] = corner(block);
    std::vector<double> along_x(side_ * side_);
    for (std::size_t y = 0; y < side_; ++y) {
      const double* line = &picture[std::min(top + y, height_ - 1) * width_];
      for (std::size_t u = 0; u < side_; ++u) {
        for (std::size_t x = 0; x < side_; ++x) {
          along_x[y * side_ + u] += basis(u, x) * line[std::min(left + x, width_ - 1)];
        }
      }
    }
    std::vector<Spike> coefficients;
    for (std::size_t i = 0; i < side_ * side_; ++i) {
      Spike& coefficient = coefficients.emplace_back(Spike{i, 0});
      for (std::size_t y = 0; y < side_; ++y) {
        coefficient.value += basis(i / side_, y) * along_x[y * side_ + i % side_];
      }
    }
    return coefficients;
  }

  void paint(const Spike& coefficient, std::span<double> picture) const {
    const auto [left, top] = corner(coefficient.index / (side_ * side_));
    const std::size_t u = coefficient.index % side_;
    const std::size_t v = coefficient.index / side_ % side_;
    for (std::size_t y = 0; y < side_ && top + y < height_; ++y) {
      for (std::size_t x = 0; x < side_ && left + x < width_; ++x) {
        picture[(top + y) * width_ + left + x] += coefficient.value * basis(u, x) * basis(v, y);
      }
    }
  }

 private:
  double basis(std::size_t frequency, std::size_t x) const { return basis_[frequency * side_ + x]; }

  std::pair<std::size_t, std::size_t> corner(std::size_t block) const {
    const std::size_t across = sketching::divide_up(width_, side_);
    return {block % across * side_, block / across * side_};
  }

  std::size_t side_;
  std::size_t width_;
  std::size_t height_;
  std::vector<double> basis_;
};

std::vector<double> measure_blocks(const SketchSpec& spec, const SketchOperator& matrix,
                                   std::span<const double> picture) {
  const BlockDct dct(spec);
  std::vector<double> sums(spec.blocks() * matrix.rows());
  for (std::size_t block = 0; block < spec.blocks(); ++block) {
    std::vector<Spike> coefficients = dct.analyse(picture, block);
    keep_largest(coefficients, spec.sparsity);
    matrix.accumulate(coefficients, 1, std::span(sums).subspan(block * matrix.rows()));
  }
  return sums;
}

bool is_not_finite(double value) { return !std::isfinite(value); }

}  // namespace

Sketch encode_sketch(const SketchSpec& spec, std::span<const double> signal) {
  const auto matrix = make_operator(spec);
  if (signal.size() != spec.length()) {
    throw InputError("the signal has ", signal.size(), " values, but the sketch is planned for ",
                     spec.length());
  }
  if (const auto bad = std::ranges::find_if(signal, is_not_finite); bad != signal.end()) {
    throw InputError("value ", bad - signal.begin(), " of the signal is ", *bad,
                     ", which would spoil every sum that it enters; replace it, with 0 if blank");
  }
  Sketch sketch{
      spec, spec.dct_block > 0 ? measure_blocks(spec, *matrix, signal) : matrix->measure(signal)};
  if (std::ranges::any_of(sketch.measurements, is_not_finite)) {
    throw InputError("the signal's values are so large that their sums overflow; scale it down");
  }
  return sketch;
}

std::vector<double> signal_from(const SketchSpec& spec, std::span<const Spike> spikes) {
  sketching::check_request(spec);
  const std::size_t end = spec.blocks() * spec.block_length();
  for (const Spike& spike : spikes) {
    if (spike.index >= end) throw InputError("index ", spike.index, " is past the last, ", end - 1);
  }
  std::vector<double> signal(spec.length());
  if (spec.dct_block > 0) {
    const BlockDct dct(spec);
    for (const Spike& spike : spikes) dct.paint(spike, signal);
  } else {
    for (const Spike& spike : spikes) signal[spike.index] += spike.value;
  }
  return signal;
}

}  // namespace starfold
