#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "calibrate/frames.hpp"
#include "starfold/core/error.hpp"
#include "starfold/core/version.hpp"
#include "starfold/io/internal/page.hpp"

namespace starfold::pipeline {
namespace {

// A map has about this many stars in a cell, so that a trend shows above their noise.
constexpr double kStarsPerCell = 12;
constexpr int kMostCells = 32;
constexpr int kRings = 12;
constexpr std::size_t kMostListedFrames = 500;

/// A weighted mean.
struct Mean {
  double sum = 0;
  double weight = 0;

  void add(double value, double sigma) {
    if (sigma <= 0) return;
    sum += value / (sigma * sigma);
    weight += 1 / (sigma * sigma);
  }
  double value() const { return weight > 0 ? sum / weight : 0; }
};

/// Each cell's mean miss in units of its own noise, so that cells with one faint star stay pale.
io::Picture residual_map(const CalibrationResult& result, double Pixel::*axis, const char* title) {
  const Camera& camera = result.camera;
  const double cell_px =
      std::max(std::sqrt(kStarsPerCell * camera.width * camera.height / result.residuals.size()),
               1.0 * std::max(camera.width, camera.height) / kMostCells);
  Image<Mean> means(static_cast<int>(std::ceil(camera.width / cell_px)),
                    static_cast<int>(std::ceil(camera.height / cell_px)));
  const auto cell = [](double place, int side, int count) {
    return std::clamp(static_cast<int>((place + 0.5) * count / side), 0, count - 1);
  };
  for (const recovery::StarResidual& star : result.residuals) {
    means(cell(star.place.x, camera.width, means.width()),
          cell(star.place.y, camera.height, means.height()))
        .add(star.miss.*axis, star.sigma_px);
  }
  Image<double> map(means.width(), means.height());
  std::ranges::transform(means.pixels(), map.pixels().begin(),
                         [](const Mean& mean) { return mean.value() * std::sqrt(mean.weight); });
  return {title, std::move(map), io::Shading::kDifference, {}};
}

io::Chart residual_chart(const CalibrationResult& result) {
  const Camera& camera = result.camera;
  const double corner_px = std::hypot(camera.width, camera.height) / 2;
  std::vector<Mean> outwards(kRings);
  std::vector<Mean> around(kRings);
  for (const auto& [frame, place, miss, sigma_px] : result.residuals) {
    const double x = place.x - camera.centre().x;
    const double y = place.y - camera.centre().y;
    const double radius = std::hypot(x, y);
    if (radius == 0) continue;
    const int ring = std::min(static_cast<int>(kRings * radius / corner_px), kRings - 1);
    outwards[ring].add((miss.x * x + miss.y * y) / radius, sigma_px);
    around[ring].add((miss.y * x - miss.x * y) / radius, sigma_px);
  }
  const auto series = [&](const char* name, const std::vector<Mean>& rings) {
    io::Chart::Series line{name, {}};
    for (int i = 0; i < kRings; ++i) {
      if (rings[i].weight == 0) continue;
      const double mean = rings[i].value();
      const double reach = 2 / std::sqrt(rings[i].weight);
      line.points.push_back(
          {std::round((i + 0.5) * corner_px / kRings), mean, mean - reach, mean + reach});
    }
    return line;
  };
  io::Chart chart;
  chart.title = "Mean miss by radius";
  chart.x_label = "pixels from the middle";
  chart.y_label = "pixels, within 2 sigma";
  chart.series = {series("outwards", outwards), series("around", around)};
  return chart;
}

/// What the lens does: how far a star lands outside a pinhole's place, and its blur and counts.
std::vector<io::Chart> lens_charts(const Camera& camera) {
  std::vector<io::Chart> charts(2);
  charts[0].title = "Distortion, towards the last corner";
  charts[0].y_label = "pixels outwards of an undistorted lens";
  charts[0].series = {{"distortion", {}}};
  charts[1].title = "Blur and response";
  charts[1].y_label = "over that in the middle";
  charts[1].series = {{"blur", {}}, {"response", {}}};
  charts[0].x_label = charts[1].x_label = "pixels from the middle";
  LensTerms terms = camera.lens.terms();
  terms.radial = {};
  terms.decentring = {};
  const Camera plain{camera.width, camera.height, camera.focal_px, Lens(terms)};
  const auto radius_of = [&](Pixel p) {
    return std::hypot(p.x - camera.centre().x, p.y - camera.centre().y);
  };
  for (int i = 0; i <= kRings; ++i) {
    const double share = 1 + 1.0 * i / kRings;
    const Pixel place{share * camera.centre().x, share * camera.centre().y};
    const auto point = [&](double y) {
      return io::Chart::Point{std::round(radius_of(place)), y, {}, {}};
    };
    charts[0].series[0].points.push_back(
        point(radius_of(place) - radius_of(plain.project(camera.ray(place)))));
    charts[1].series[0].points.push_back(point(camera.softening.at(camera.field_r2(place))));
    charts[1].series[1].points.push_back(point(camera.response.at(camera.field_r2(place))));
  }
  return charts;
}

std::vector<io::Picture> piece_maps(const FoldPieces& pieces) {
  const auto map = [&](const char* title, float PieceError::*member, double zero) {
    Image<double> values(pieces.errors.width(), pieces.errors.height());
    std::ranges::transform(pieces.errors.pixels(), values.pixels().begin(),
                           [&](const PieceError& piece) { return piece.*member - zero; });
    return io::Picture{title, std::move(values), io::Shading::kDifference, {}};
  };
  return {map("Shift in x, pixels", &PieceError::shift_x_px, 0),
          map("Shift in y, pixels", &PieceError::shift_y_px, 0),
          map("Gain, less 1", &PieceError::gain, 1),
          map("Sigma of the shift, pixels", &PieceError::sigma_px, 0)};
}

void add_camera(io::Page& page, const CalibrationResult& result) {
  const Camera& camera = result.camera;
  if (!result.residuals.empty()) {
    page.heading("Residuals across the field")
        .paragraph(
            "Where stars were seen, less where the camera puts them. Speckle is noise; a "
            "pattern is something that the camera does not describe.")
        .pictures({residual_map(result, &Pixel::x, "Mean miss in x, in sigmas"),
                   residual_map(result, &Pixel::y, "Mean miss in y, in sigmas")})
        .charts({residual_chart(result)});
  }
  io::Table terms{{"term", "value", "sigma", "from"}, {}};
  for (const auto& [name, estimate, determined] : result.terms) {
    terms.rows.push_back({name, fmt::format("{:.7g}", estimate.value),
                          determined ? io::Cell(estimate.sigma) : io::Cell(),
                          determined ? "the frames" : "the data sheet"});
  }
  page.heading("The lens").charts(lens_charts(camera)).table(terms);
  for (const FoldPieces& pieces : camera.pieces) {
    page.heading(concat("The pieces of fold ", pieces.modulus_x)).pictures(piece_maps(pieces));
  }
  std::vector<io::Picture> patterns;
  patterns.reserve(camera.fixed_patterns.size());
  for (const Image<float>& pattern : camera.fixed_patterns) {
    patterns.push_back({"Counts", pattern.cast<double>(), io::Shading::kDifference, {}});
  }
  if (!patterns.empty()) page.heading("The fixed pattern").pictures(patterns);
}

void add_frames(io::Page& page, const CalibrationResult& result) {
  io::Table table{{"frame", "stars", "residual, pixels", "rejected because"}, {}};
  for (const bool used : {false, true}) {
    for (std::size_t i = 0; i < result.frames.size(); ++i) {
      const recovery::FrameOutcome& frame = result.frames[i];
      if (frame.used != used || table.rows.size() == kMostListedFrames) continue;
      table.rows.push_back(
          {result.names[i], used ? io::Cell(std::int64_t{frame.stars}) : io::Cell(),
           used ? io::Cell(std::round(frame.residual_px * 1e4) / 1e4) : io::Cell(), frame.reason});
    }
  }
  page.heading("The frames");
  if (result.frames.size() > kMostListedFrames) {
    page.paragraph(concat("Only ", kMostListedFrames, " are listed, the rejected ones first."));
  }
  page.table(table);
}

}  // namespace

std::string calibration_page(const CalibrationResult& result) {
  const Camera& camera = result.camera;
  const LensTerms& lens = camera.lens.terms();
  io::Page page(
      "Calibration",
      concat(camera.width, " x ", camera.height, " pixels, ", projection_name(lens.projection),
             lens.mirrored ? ", mirrored" : "", "; by Starfold ", version()));
  const std::size_t used = result.used();
  page.verdict(2 * used > result.frames.size(),
               concat(used, " of ", result.frames.size(), " frames were used"));
  if (used > 0) {
    std::vector<io::Fact> facts{
        {"Field of view", fmt::format("{:.5f} deg", camera.fov_deg()),
         fmt::format("focal length {:.2f} pixels", camera.focal_px)},
        {"Pixel aspect", fmt::format("{:.5f}", lens.aspect), "height over width"},
        {"Residual", fmt::format("{:.3f} px", result.residual_px),
         concat("on each axis, over ", result.residuals.size(), " stars")}};
    if (result.mounting) {
      const double turn_deg = norm(axis_angle_rad(to_rotation(*result.mounting))) / kRadPerDeg;
      facts.push_back({"Mounting", fmt::format("{:.4f} deg", turn_deg),
                       fmt::format("from the pointings, which scatter by {:.2g} arcsec",
                                   result.mounting_scatter_arcsec)});
    }
    if (!result.moduli.empty())
      facts.push_back(
          {"Moduli", joined(result.moduli), "the smallest whose plain sums should solve"});
    page.facts(facts);
  }
  if (!result.undetermined.empty()) page.heading("Not determined");
  for (const std::string& sentence : result.undetermined) page.paragraph(sentence);
  if (used > 0) add_camera(page, result);
  add_frames(page, result);
  return page.html();
}

}  // namespace starfold::pipeline
