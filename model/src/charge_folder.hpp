#pragma once

#include <vector>

#include "optics.hpp"

namespace starfold::model {

/// Folds a full sensor's charge before the ADC. Every electron goes its way independently of the
/// others, so folding the means and then drawing Poisson counts is exact.
class ChargeFolder {
 public:
  /// Each transfer towards the first row, and then towards the first column, leaves a share of the
  /// charge behind in the next packet.
  static ChargeFolder ccd(const Tiling& tiling, double transfer_inefficiency);
  /// Rows are added in turn, so the first has leaked for a whole frame and the last not at all.
  static ChargeFolder cmos(const Tiling& tiling, double leakage);

  Image<double> fold(const Image<double>& sensor) const;

 private:
  struct Route {
    int from = 0;  // a row or column of the sensor
    int to = 0;    // and of the plane
    double share = 0;
  };

  explicit ChargeFolder(const Tiling& tiling) : tiling_(tiling) {}
  static std::vector<Route> transfers(int side, int plane_side, double inefficiency);

  Tiling tiling_;
  std::vector<Route> rows_;
  std::vector<Route> columns_;
};

}  // namespace starfold::model
