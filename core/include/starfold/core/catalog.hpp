#pragma once

#include <cmath>
#include <limits>
#include <vector>

namespace starfold {

struct Star {
  double ra_deg = 0;  ///< ICRS.
  double dec_deg = 0;
  float mag = 0;
  float pmra_mas_yr = std::numeric_limits<float>::quiet_NaN();  ///< Times cos(dec); NaN: unknown.
  float pmdec_mas_yr = std::numeric_limits<float>::quiet_NaN();
};

/// Stars at one epoch, brightest first.
using Catalog = std::vector<Star>;

/// The 258,997 brightest stars, to V 9.68, at epoch 2000: from the Hipparcos and Tycho catalogues
/// (ESA 1997) and Tycho-2 (Høg et al. 2000). Each call unpacks a copy of 8 MB.
Catalog builtin_catalog();

/// A star's light as a share of that of a magnitude-0 star.
inline double relative_flux(double mag) { return std::pow(10.0, -0.4 * mag); }

}  // namespace starfold
