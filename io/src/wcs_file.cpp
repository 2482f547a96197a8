#include "starfold/io/wcs_file.hpp"

#include <cmath>

#include "fits/writer.hpp"
#include "starfold/core/error.hpp"

namespace starfold::io {
namespace {

/// SIP terms that move the offset (u, v) from the centre by (u, v) times the sum of
/// terms[n - 1] r^(2n). `x_name` and `y_name` are A and B, or AP and BP for the way back.
void set_radial_terms(FitsWriter& fits, std::string_view x_name, std::string_view y_name,
                      const std::vector<double>& terms) {
  const int order = 2 * static_cast<int>(terms.size()) + 1;
  fits.set_integer(concat(x_name, "_ORDER"), order, "");
  fits.set_integer(concat(y_name, "_ORDER"), order, "");
  for (int n = 1; n <= std::ssize(terms); ++n) {
    double binomial = 1;
    for (int i = 0; i <= n; ++i) {
      const double value = terms[n - 1] * binomial;
      fits.set_number(concat(x_name, "_", 2 * (n - i) + 1, "_", 2 * i), value, "");
      fits.set_number(concat(y_name, "_", 2 * (n - i), "_", 2 * i + 1), value, "");
      binomial = binomial * (n - i) / (i + 1);
    }
  }
}

/// Pinhole radius over seen radius, less one, as a polynomial in the seen radius squared. It is
/// exact at Chebyshev nodes up to the corner, where a Taylor series would be at its worst.
std::vector<double> inverse_terms(double k_per_px2, double corner_px) {
  constexpr int kTerms = 4;  // SIP goes up to order 9
  constexpr int kNewtonSteps = 20;
  std::vector<double> nodes(kTerms);
  std::vector<double> differences(kTerms);
  for (int i = 0; i < kTerms; ++i) {
    nodes[i] = corner_px * corner_px * (1 + std::cos(kPi * (i + 0.5) / kTerms)) / 2;
    const double seen = std::sqrt(nodes[i]);
    double r = seen;
    for (int step = 0; step < kNewtonSteps; ++step) {
      r -= (r * (1 + k_per_px2 * r * r) - seen) / (1 + 3 * k_per_px2 * r * r);
    }
    differences[i] = (r / seen - 1) / nodes[i];
  }
  // Newton's divided differences, then expanded into powers.
  for (int level = 1; level < kTerms; ++level) {
    for (int i = kTerms - 1; i >= level; --i) {
      differences[i] = (differences[i] - differences[i - 1]) / (nodes[i] - nodes[i - level]);
    }
  }
  for (int level = kTerms - 2; level >= 0; --level) {
    for (int i = level; i < kTerms - 1; ++i) differences[i] -= nodes[level] * differences[i + 1];
  }
  return differences;
}

}  // namespace

void write_wcs(const std::string& path, const Camera& camera, const Quaternion& attitude,
               bool mirrored, double distortion) {
  const Pointing pointing = to_pointing(attitude);
  const Rotation axes = to_rotation(attitude);
  const Vec3 east = direction(pointing.ra_deg + 90, 0);
  const Vec3 north = cross(axes.z, east);
  const double deg_per_px = 1 / camera.focal_px / kRadPerDeg;
  const Vec3 along_x = (mirrored ? -deg_per_px : deg_per_px) * axes.x;
  const Vec3 along_y = deg_per_px * axes.y;

  FitsWriter fits;
  fits.add_image();
  fits.set_integer("WCSAXES", 2, "");
  const std::string_view sip = distortion != 0 ? "-SIP" : "";
  fits.set_text("CTYPE1", concat("RA---TAN", sip), "");
  fits.set_text("CTYPE2", concat("DEC--TAN", sip), "");
  fits.set_text("CUNIT1", "deg", "");
  fits.set_text("CUNIT2", "deg", "");
  fits.set_text("RADESYS", "ICRS", "");
  fits.set_number("CRPIX1", camera.centre().x + 1, "FITS counts pixels from 1");
  fits.set_number("CRPIX2", camera.centre().y + 1, "");
  fits.set_number("CRVAL1", pointing.ra_deg, "[deg] boresight");
  fits.set_number("CRVAL2", pointing.dec_deg, "");
  fits.set_number("LONPOLE", 180, "its default would differ at the north pole");
  fits.set_number("CD1_1", dot(east, along_x), "[deg/pixel]");
  fits.set_number("CD1_2", dot(east, along_y), "");
  fits.set_number("CD2_1", dot(north, along_x), "");
  fits.set_number("CD2_2", dot(north, along_y), "");
  if (distortion != 0) {
    const double k_per_px2 = distortion / (camera.focal_px * camera.focal_px);
    set_radial_terms(fits, "A", "B",
                     inverse_terms(k_per_px2, std::hypot(camera.width, camera.height) / 2));
    set_radial_terms(fits, "AP", "BP", {k_per_px2});
  }
  fits.set_integer("IMAGEW", camera.width, "[pixel] width of the frame");
  fits.set_integer("IMAGEH", camera.height, "[pixel] height of the frame");
  fits.set_provenance({});
  fits.save(path);
}

}  // namespace starfold::io
