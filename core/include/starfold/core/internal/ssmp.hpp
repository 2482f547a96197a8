#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "starfold/core/spike.hpp"

// The one sparse decoder that the star tracker and the sketches both use, and its small parts.
namespace starfold {

/// Keeps the `count` spikes of largest magnitude, none of them zero, in order of index.
void keep_largest(std::vector<Spike>& spikes, std::size_t count);

double l1_norm(std::span<const double> values);

/// Of the numbers that minimise the summed distance to `values`, the one nearest zero, so that an
/// even split between zeros and others gives zero. Sorts `values`, of which there are few.
inline double cautious_median(std::span<double> values) {
  std::sort(values.begin(), values.end());
  return std::clamp(0.0, values[(values.size() - 1) / 2], values[values.size() / 2]);
}

/// A matrix of zeros and ones with the same number of ones in every column.
class BinaryMatrix {
 public:
  /// The columns that have a one in some row, each with all its rows.
  struct Neighbours {
    std::vector<std::uint32_t> columns;
    std::vector<std::uint32_t> rows;  ///< column_weight() for each column, in the same order.
  };

  virtual ~BinaryMatrix() = default;

  virtual std::size_t columns() const = 0;
  virtual int column_weight() const = 0;
  virtual void rows_of(std::size_t column, std::span<std::uint32_t> rows) const = 0;
  /// Overwrites `neighbours`, whose memory is reused from call to call.
  virtual void neighbours_of(std::size_t row, Neighbours& neighbours) const = 0;
};

struct SsmpSettings {
  int sparsity = 0;         ///< Values kept at the end of each round.
  int steps_per_round = 0;  ///< Greedy updates in a round; 0 for twice the sparsity.
  int rounds = 20;          ///< At most: it stops at the first that does not lower the residual.
  bool non_negative = false;
};

/// Sequential Sparse Matching Pursuit (Berinde and Indyk, 2009): each step changes the one value
/// that lowers the l1 norm of the residual most, and each round ends by keeping the largest values.
/// The answer is in order of index.
std::vector<Spike> ssmp(const BinaryMatrix& matrix, std::span<const double> measurements,
                        const SsmpSettings& settings);

}  // namespace starfold
