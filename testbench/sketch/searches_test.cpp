// The decoders' building blocks, each against a plain search or the law that defines it.

#include <algorithm>
#include <catch2/catch.hpp>
#include <cmath>

#include "../../recovery/src/fold_matrix.hpp"
#include "decoders/decoders.hpp"
#include "decoders/k_center.hpp"
#include "starfold/model/random.hpp"

using namespace starfold;
using namespace starfold::sketching;
using recovery::FoldMatrix;

namespace {

std::vector<double> buckets_of(const Image<double>& image, std::span<const int> moduli) {
  std::vector<double> buckets;
  for (const Fold& part : fold(image, moduli).folds) {
    buckets.insert(buckets.end(), part.pixels().begin(), part.pixels().end());
  }
  return buckets;
}

// Tries every column, and every change that zeroes one of its rows.
Spike best_step(const BinaryMatrix& matrix, const std::vector<double>& residual) {
  Spike best;
  double best_gain = 0;
  std::vector<std::uint32_t> rows(matrix.column_weight());
  for (std::size_t column = 0; column < matrix.columns(); ++column) {
    matrix.rows_of(column, rows);
    for (const std::uint32_t zeroed : rows) {
      double gain = 0;
      for (const std::uint32_t row : rows) {
        gain += std::abs(residual[row]) - std::abs(residual[row] - residual[zeroed]);
      }
      if (gain > best_gain) {
        best_gain = gain;
        best = {column, residual[zeroed]};
      }
    }
  }
  return best;
}

}  // namespace

TEST_CASE("each step of SSMP is the best of all columns") {
  constexpr int kSteps = 12;
  const std::vector<int> moduli{5, 7, 8};
  Image<double> image(19, 16);
  model::Random(GENERATE(1, 2, 3, 4), 0, model::Purpose::kSignal).add_normal(image.pixels(), 1);
  const FoldMatrix matrix(fold(image, moduli));
  const std::vector<double> buckets = buckets_of(image, moduli);

  // Steps may tie, so they are compared by what they gain, from the pursuit's own last state.
  const auto norm_after = [&](const std::vector<Spike>& spikes, std::vector<double>& residual) {
    Image<double> rest = image;
    for (const Spike& spike : spikes) rest.pixels()[spike.index] -= spike.value;
    residual = buckets_of(rest, moduli);
    double norm = 0;
    for (const double value : residual) norm += std::abs(value);
    return norm;
  };
  std::vector<Spike> spikes;
  std::vector<double> residual;
  for (int steps = 1; steps <= kSteps; ++steps) {
    norm_after(spikes, residual);
    spikes.push_back(best_step(matrix, residual));
    const double expected = norm_after(spikes, residual);
    spikes = ssmp(matrix, buckets, {.sparsity = kSteps, .steps_per_round = steps, .rounds = 1});
    CHECK(norm_after(spikes, residual) == Approx(expected).epsilon(1e-12));
  }
}

TEST_CASE("SSMP unfolds bright pixels from two folds, and can be kept from going negative") {
  const std::vector<int> moduli{26, 31};
  Image<double> image(800, 800);
  image(0, 0) = 5;
  image(411, 97) = 70;
  image(799, 799) = 12;
  image(30, 650) = -33;
  const FoldMatrix matrix(fold(image, moduli));
  const std::vector<double> buckets = buckets_of(image, moduli);
  std::vector<Spike> expected{{0, 5}, {97 * 800 + 411, 70}, {650 * 800 + 30, -33}, {639'999, 12}};
  CHECK(ssmp(matrix, buckets, {.sparsity = 4}) == expected);
  expected.erase(expected.begin() + 2);
  CHECK(ssmp(matrix, buckets, {.sparsity = 4, .non_negative = true}) == expected);
}

TEST_CASE("k-center leaves out no more points than there are outliers") {
  constexpr std::size_t kClusters = 20;
  constexpr std::size_t kOutliers = 30;
  model::Random random(GENERATE(1, 2, 3), 0, model::Purpose::kSignal);
  const auto around = [&](Feature point, double reach) {
    for (double& coordinate : point) coordinate += random.uniform(-reach, reach);
    return point;
  };
  std::vector<Feature> points;
  for (std::size_t i = 0; i < kClusters + kOutliers; ++i) {
    const Feature center = around({}, 30);
    points.push_back(center);
    while (i < kClusters && points.size() % 7 != 0) points.push_back(around(center, 1));
  }

  std::vector<int> times_taken(points.size());
  const std::vector<Cluster> clusters = k_center(points, kClusters, 1);
  for (const Cluster& cluster : clusters) {
    for (const std::size_t member : cluster.members) {
      times_taken[member] += distance(points[member], points[cluster.center]) <= 3 ? 1 : 2;
    }
  }
  CHECK(clusters.size() == kClusters);
  CHECK(std::ranges::max(times_taken) == 1);
  CHECK(static_cast<std::size_t>(std::ranges::count(times_taken, 0)) <= kOutliers);
}

TEST_CASE("a refit leaves a residual at right angles to its columns") {
  const auto matrix =
      make_operator(plan_sketch({GENERATE(Scheme::kK2, Scheme::kGaussian), {500}, 8}));
  std::vector<double> signal(500);
  model::Random(1, 0, model::Purpose::kSignal).add_normal(signal, 1);
  const std::vector<double> sums = matrix->measure(signal);
  std::vector<Spike> spikes;
  for (std::size_t index = 0; index < signal.size(); index += 25) spikes.push_back({index, 1});
  refit(*matrix, sums, spikes);

  const std::vector<double> residual = residual_of(*matrix, sums, spikes);
  std::vector<Spike> entries;
  for (const Spike& spike : spikes) {
    matrix->column(spike.index, entries);
    double along = 0;
    for (const Spike& entry : entries) along += entry.value * residual[entry.index];
    CHECK(along == Approx(0).margin(1e-10));
  }
}

TEST_CASE("the dense solver fits a line, and refuses dependent columns") {
  std::vector<double> line{1, 1, 1, 0, 1, 2};
  const std::vector<double> target{0, 2, 1};
  const auto values = solve_full_rank(line, target);
  REQUIRE(values);
  CHECK_THAT(*values, Catch::Approx(std::vector{0.5, 0.5}));
  std::vector<double> dependent{1, 2, 3, 2, 4, 6};
  CHECK_FALSE(solve_full_rank(dependent, target));
}
