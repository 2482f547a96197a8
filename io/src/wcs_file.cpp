#include "starfold/io/wcs_file.hpp"

#include <erfa.h>
#include <erfam.h>

#include <Eigen/QR>
#include <array>
#include <cmath>

#include "fits/writer.hpp"
#include "starfold/core/error.hpp"

namespace starfold::io {
namespace {

constexpr int kHighestOrder = 9;  // SIP's own limit
constexpr double kCloseEnoughPx = 1e-3;
constexpr int kSamplesAcross = 21;  // twice what the highest order needs
// WCS has each of the lens's projections, so that SIP is left only the distortion.
constexpr std::array kProjectionCodes{"TAN", "ARC", "ZEA", "STG"};

/// Takes pixels to WCS's plane: east and north of the frame's middle, in radians there.
class SkyPlane {
 public:
  SkyPlane(const Camera& camera, const Quaternion& attitude, Vec3 velocity_km_s)
      : camera_(camera),
        to_sky_(to_rotation(attitude).inverse()),
        beta_((1000 / ERFA_CMPS) * velocity_km_s),
        ideal_(LensTerms{.projection = camera.lens.terms().projection}) {
    const Vec3 middle = source_of(camera.centre());
    ra_deg_ = std::fmod(std::atan2(middle.y, middle.x) / kRadPerDeg + 360, 360);
    dec_deg_ = std::atan2(middle.z, std::hypot(middle.x, middle.y)) / kRadPerDeg;
    const Vec3 east = direction(ra_deg_ + 90, 0);
    to_plane_ = {east, cross(middle, east), middle};
  }

  double ra_deg() const { return ra_deg_; }
  double dec_deg() const { return dec_deg_; }
  /// `offset` is from the frame's middle.
  Eigen::Vector2d at(const Eigen::Vector2d& offset) const {
    const Pixel place{camera_.centre().x + offset.x(), camera_.centre().y + offset.y()};
    const Pixel seen = ideal_.image(to_plane_ * source_of(place));
    return {seen.x, seen.y};
  }

 private:
  /// Where the catalogue has the star that is seen there: the opposite velocity undoes aberration.
  Vec3 source_of(Pixel place) const {
    const Vec3 seen = to_sky_ * camera_.ray(place);
    std::array from{seen.x, seen.y, seen.z};
    std::array back{-beta_.x, -beta_.y, -beta_.z};
    std::array<double, 3> to{};
    eraAb(from.data(), back.data(), 1, std::sqrt(1 - dot(beta_, beta_)), to.data());
    return {to[0], to[1], to[2]};
  }

  const Camera& camera_;
  Rotation to_sky_;
  Vec3 beta_;
  Lens ideal_;
  Rotation to_plane_;
  double ra_deg_ = 0;
  double dec_deg_ = 0;
};

/// SIP's two polynomials, which move a point by the sum of factors times x^i y^j.
struct Sip {
  int order = 0;
  std::vector<std::pair<int, int>> powers;
  Eigen::MatrixXd factors;  // a row for each of those, a column for each axis
  double error_px = 0;
};

/// Of the lowest order that takes the rows of `from` to those of `to`; 0 if they are there already.
Sip fit_sip(const Eigen::MatrixXd& from, const Eigen::MatrixXd& to, int lowest_power) {
  const Eigen::MatrixXd moves = to - from;
  const double unit = from.cwiseAbs().maxCoeff();
  Sip sip{0, {}, {}, moves.cwiseAbs().maxCoeff()};
  for (int order = lowest_power; order <= kHighestOrder && sip.error_px > kCloseEnoughPx; ++order) {
    for (int j = 0; j <= order; ++j) sip.powers.emplace_back(order - j, j);
    Eigen::MatrixXd terms(from.rows(), std::ssize(sip.powers));
    for (int k = 0; k < terms.cols(); ++k) {
      for (int row = 0; row < terms.rows(); ++row) {
        terms(row, k) = std::pow(from(row, 0) / unit, sip.powers[k].first) *
                        std::pow(from(row, 1) / unit, sip.powers[k].second);
      }
    }
    sip.factors = terms.householderQr().solve(moves);
    sip.error_px = (terms.lazyProduct(sip.factors) - moves).cwiseAbs().maxCoeff();
    sip.order = order;
  }
  for (int k = 0; k < std::ssize(sip.powers); ++k) {
    sip.factors.row(k) /= std::pow(unit, sip.powers[k].first + sip.powers[k].second);
  }
  return sip;
}

/// The names are A and B, or AP and BP for the way back.
void set_sip(FitsWriter& fits, const std::array<std::string_view, 2>& names, const Sip& sip) {
  for (int axis = 0; axis < 2; ++axis) {
    // Readers take an order below 2 for no polynomial.
    fits.set_integer(concat(names.at(axis), "_ORDER"), std::max(sip.order, 2), "");
    for (int k = 0; k < std::ssize(sip.powers); ++k) {
      const auto [i, j] = sip.powers[k];
      fits.set_number(concat(names.at(axis), "_", i, "_", j), sip.factors(k, axis), "");
    }
  }
}

}  // namespace

void write_wcs(const std::string& path, const Camera& camera, const Quaternion& attitude,
               bool mirrored, double distortion) {
  LensTerms terms = camera.lens.terms();
  terms.mirrored = terms.mirrored || mirrored;
  terms.radial[0] += distortion;
  write_wcs(path, {camera.width, camera.height, camera.focal_px, Lens(terms)}, attitude, Vec3());
}

void write_wcs(const std::string& path, const Camera& camera, const Quaternion& attitude,
               const Vec3& velocity_km_s) {
  const SkyPlane plane(camera, attitude, velocity_km_s);
  constexpr double kStepPx = 0.1;
  const Eigen::Vector2d along_x =
      (plane.at({kStepPx, 0}) - plane.at({-kStepPx, 0})) / (2 * kStepPx);
  const Eigen::Vector2d along_y =
      (plane.at({0, kStepPx}) - plane.at({0, -kStepPx})) / (2 * kStepPx);
  const auto area = [](const Eigen::Vector2d& a, const Eigen::Vector2d& b) {
    return a.x() * b.y() - a.y() * b.x();
  };

  // Samples crowd towards the edges, as Chebyshev's do, where an even grid's fit would be worst.
  Eigen::MatrixXd pixels(kSamplesAcross * kSamplesAcross, 2);
  Eigen::MatrixXd linear(pixels.rows(), 2);
  const auto node = [](int i) { return std::cos(kPi * i / (kSamplesAcross - 1)) / 2; };
  for (int i = 0; i < pixels.rows(); ++i) {
    const Eigen::Vector2d offset(camera.width * node(i % kSamplesAcross),
                                 camera.height * node(i / kSamplesAcross));
    const Eigen::Vector2d seen = plane.at(offset);
    pixels.row(i) = offset;
    linear.row(i) =
        Eigen::Vector2d(area(seen, along_y), area(along_x, seen)) / area(along_x, along_y);
  }
  const Sip forward = fit_sip(pixels, linear, 2);

  FitsWriter fits;
  fits.add_image();
  fits.set_integer("WCSAXES", 2, "");
  const std::string code =
      concat(kProjectionCodes.at(static_cast<std::size_t>(camera.lens.terms().projection)),
             forward.order > 0 ? "-SIP" : "");
  fits.set_text("CTYPE1", "RA---" + code, "");
  fits.set_text("CTYPE2", "DEC--" + code, "");
  fits.set_text("CUNIT1", "deg", "");
  fits.set_text("CUNIT2", "deg", "");
  fits.set_text("RADESYS", "ICRS", "");
  fits.set_number("CRPIX1", camera.centre().x + 1, "FITS counts pixels from 1");
  fits.set_number("CRPIX2", camera.centre().y + 1, "");
  fits.set_number("CRVAL1", plane.ra_deg(), "[deg] the frame's middle");
  fits.set_number("CRVAL2", plane.dec_deg(), "");
  fits.set_number("LONPOLE", 180, "its default would differ at the north pole");
  fits.set_number("CD1_1", along_x.x() / kRadPerDeg, "[deg/pixel]");
  fits.set_number("CD1_2", along_y.x() / kRadPerDeg, "");
  fits.set_number("CD2_1", along_x.y() / kRadPerDeg, "");
  fits.set_number("CD2_2", along_y.y() / kRadPerDeg, "");
  if (forward.order > 0) {
    set_sip(fits, {"A", "B"}, forward);
    set_sip(fits, {"AP", "BP"}, fit_sip(linear, pixels, 1));
    fits.set_number("SIPERROR", forward.error_px, "[pixel] most by which A and B miss the lens");
  }
  fits.set_integer("IMAGEW", camera.width, "[pixel] width of the frame");
  fits.set_integer("IMAGEH", camera.height, "[pixel] height of the frame");
  fits.set_provenance({});
  fits.save(path);
}

}  // namespace starfold::io
