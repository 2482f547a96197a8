// How often the fixed-point ADUAF of the RTL and the floating-point one find three true centroids,
// on the same standard frames. The model stands in for the RTL, which the benches hold to it.

#include "starfold/model/onchip_aduaf.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "starfold/model/simulator.hpp"
#include "starfold/recovery/aduaf.hpp"

namespace {

using namespace starfold;

constexpr int kFrames = 2000;
constexpr std::uint64_t kSeed = 4006;
// Stands for an ADC's bias, so that noise makes no bucket negative.
constexpr double kBiasInNoises = 8;

bool has_three_true(const std::vector<Pixel>& centroids, const model::Frame& frame) {
  return std::ranges::count_if(centroids, [&](Pixel p) {
           return std::ranges::any_of(frame.stars, [&](const model::TrueStar& star) {
             return star.catalog_id && std::hypot(star.x - p.x, star.y - p.y) <= 1;
           });
         }) >= 3;
}

/// The bias is spread over the pixels, as that of a full sensor is.
Image<std::uint32_t> to_buckets(const FoldSet& folds, std::size_t k, double noise_e) {
  const Fold& fold = folds.folds[k];
  const double pixel_bias =
      kBiasInNoises * noise_e * fold.size() / (folds.image_width * folds.image_height);
  Image<std::uint32_t> buckets(fold.width(), fold.height());
  for (int y = 0; y < fold.height(); ++y) {
    for (int x = 0; x < fold.width(); ++x) {
      const int pixels = coverage(folds.image_width, fold.width(), x) *
                         coverage(folds.image_height, fold.height(), y);
      buckets(x, y) = std::lround(std::max(0.0, fold(x, y) + pixels * pixel_bias));
    }
  }
  return buckets;
}

}  // namespace

int main() {
  const Catalog catalog = builtin_catalog();
  fmt::print("| moduli | noise per bucket | on chip | floating point |\n|---|---|---|---|\n");
  for (const std::vector<int>& moduli : {std::vector{26, 31}, std::vector{79, 83}}) {
    for (const double noise_e : {50.0, 200.0}) {
      model::Scene scene;
      scene.moduli = moduli;
      scene.noise_e = noise_e;
      scene.seed = kSeed;
      const model::Simulator simulator(scene, catalog);
      int on_chip = 0;
      int floating = 0;
      for (int trial = 0; trial < kFrames; ++trial) {
        const model::Frame frame = simulator.frame(trial);
        const FoldSet& folds = frame.folds;
        std::vector<Pixel> centroids;
        for (const auto& star :
             model::onchip_aduaf(to_buckets(folds, 0, noise_e), to_buckets(folds, 1, noise_e),
                                 folds.image_width, folds.image_height)) {
          centroids.push_back({star.x_px(), star.y_px()});
        }
        on_chip += has_three_true(centroids, frame) ? 1 : 0;

        centroids.clear();
        for (const auto& star : recovery::aduaf_stars(folds)) centroids.push_back({star.x, star.y});
        floating += has_three_true(centroids, frame) ? 1 : 0;
      }
      fmt::print("| {},{} | {} | {:.1f}% | {:.1f}% |\n", moduli[0], moduli[1], noise_e,
                 100.0 * on_chip / kFrames, 100.0 * floating / kFrames);
    }
  }
}
