#include "charge_folder.hpp"

#include <cmath>

namespace starfold::model {
namespace {

// A trail ends when this little is left: a hundredth of an electron of the brightest star.
constexpr double kNegligibleShare = 1e-9;

}  // namespace

/// An electron that needs n transfers arrives k packets late with the negative binomial chance
/// C(n + k - 1, k) e^k (1 - e)^n. What is later than the last packet is never read.
std::vector<ChargeFolder::Route> ChargeFolder::transfers(int side, int plane_side,
                                                         double inefficiency) {
  std::vector<Route> routes;
  for (int from = 0; from < side; ++from) {
    const int needed = from + 1;
    double share = std::pow(1 - inefficiency, needed);
    double left = 1;
    for (int late = 0; left > kNegligibleShare && from + late < side; ++late) {
      routes.push_back({from, (from + late) % plane_side, share});
      left -= share;
      share *= inefficiency * (needed + late) / (late + 1);
    }
  }
  return routes;
}

ChargeFolder ChargeFolder::ccd(const Tiling& tiling, double transfer_inefficiency) {
  ChargeFolder folder(tiling);
  folder.rows_ = transfers(tiling.height, tiling.plane_height, transfer_inefficiency);
  folder.columns_ = transfers(tiling.width, tiling.plane_width, transfer_inefficiency);
  return folder;
}

ChargeFolder ChargeFolder::cmos(const Tiling& tiling, double leakage) {
  ChargeFolder folder = ccd(tiling, 0);
  for (Route& row : folder.rows_) {
    row.share = std::pow(1 - leakage, 1 - (row.from + 0.5) / tiling.height);
  }
  return folder;
}

Image<double> ChargeFolder::fold(const Image<double>& sensor) const {
  Image<double> strip(tiling_.width, tiling_.plane_height);
  for (const auto [from, to, share] : rows_) {
    const double* source = &sensor(0, from);
    double* target = &strip(0, to);
    for (int x = 0; x < tiling_.width; ++x) target[x] += share * source[x];
  }
  Image<double> plane(tiling_.plane_width, tiling_.plane_height);
  for (int y = 0; y < plane.height(); ++y) {
    for (const auto [from, to, share] : columns_) plane(to, y) += share * strip(from, y);
  }
  return plane;
}

}  // namespace starfold::model
