#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

namespace starfold {

/// A family of made-up signals for trying sketches on.
struct SignalFamily {
  enum class Values {
    kSigns,     ///< +1 and -1: the hardest for greedy decoders.
    kNormal,    ///< Standard normal.
    kRamp,      ///< 1, 2, 3 and so on: masses one apart, as the cells need.
    kPowerLaw,  ///< The j-th has size 1 / j and a random sign, and so on through the whole signal.
  };

  std::size_t width = 0;
  std::size_t height = 1;
  int count = 0;  ///< Of values, or of objects.
  Values values = Values::kSigns;
  int object_size = 1;  ///< Each value is the mass of an object this many pixels on a side.
  /// If not 0, the objects are all of one shape, on a lattice of this pitch: a hash's worst case.
  int stride = 0;
  double noise = 0;  ///< The standard deviation of normal noise on every sample.

  /// Throws InputError if the objects do not fit.
  void check() const;
};

struct SparseSignal {
  std::vector<double> values;
  std::vector<std::vector<std::size_t>> objects;  ///< The indices of each object's pixels.
};

/// A source of random numbers. starfold/model/sparse_signal.hpp draws from a seed instead.
struct RandomDraws {
  std::function<std::uint64_t()> bits;  ///< All 64 of them random.
  std::function<double()> normal;       ///< Mean 0, standard deviation 1.
};

SparseSignal draw_signal(const SignalFamily& family, const RandomDraws& random);

/// The objects whose pixels are off by less than `tolerance` in all, in `estimate`.
int objects_recovered(const SparseSignal& signal, std::span<const double> estimate,
                      double tolerance);

/// The l1 and l2 norms of an error.
struct ErrorNorms {
  double l1 = 0;
  double l2 = 0;
};

ErrorNorms error_between(std::span<const double> signal, std::span<const double> estimate);
/// What is left of `signal` without its `count` largest values: the least error of any such answer.
ErrorNorms best_error(std::span<const double> signal, std::size_t count);

}  // namespace starfold
