#include "starfold/model/random.hpp"

#include <catch2/catch.hpp>
#include <functional>
#include <set>

#include "support.hpp"

namespace starfold::model::test {
namespace {

/// Pearson's statistic as a standard score. `chance(k)` is that of bin k; rare bins are pooled.
double chi_square_score(const std::vector<double>& bins, const std::function<double(int)>& chance) {
  const auto [least, most] = std::minmax_element(bins.begin(), bins.end());
  const int first = static_cast<int>(*least);
  std::vector<double> counts(static_cast<int>(*most) - first + 1);
  for (const double bin : bins) ++counts[static_cast<int>(bin) - first];

  const auto draws = static_cast<double>(bins.size());
  double rare_count = draws;
  double rare_expected = draws;
  double statistic = 0;
  int freedom = 0;
  for (int k = 0; k < std::ssize(counts); ++k) {
    const double expected = draws * chance(first + k);
    if (expected < 10) continue;
    statistic += std::pow(counts[k] - expected, 2) / expected;
    rare_count -= counts[k];
    rare_expected -= expected;
    ++freedom;
  }
  statistic += std::pow(rare_count - rare_expected, 2) / std::max(rare_expected, 1.0);
  return (statistic - freedom) / std::sqrt(2.0 * freedom);
}

}  // namespace

TEST_CASE("a stream is Philox 4x64-10") {
  // The first word of Random123's published answer for a zero key and counter.
  CHECK(Random(0, 0, Purpose::kAttitude).bits() == 0x16554d9eca36314c);
}

TEST_CASE("each coordinate gives another stream, which never repeats itself") {
  std::set<std::uint64_t> words;
  for (Random random : {Random(1, 1, Purpose::kShotNoise), Random(2, 1, Purpose::kShotNoise),
                        Random(1, 2, Purpose::kShotNoise), Random(1, 1, Purpose::kReadNoise),
                        Random(1, 1, Purpose::kShotNoise, 1)}) {
    for (int i = 0; i < 200; ++i) words.insert(random.bits());
  }
  CHECK(words.size() == 1000);
}

TEST_CASE("Poisson draws have Poisson's law") {
  const double mean = GENERATE(0.02, 1.0, 9.99, 10.0, 14.0, 480.0, 2e6);
  const bool is_common = GENERATE(false, true);
  CAPTURE(mean, is_common);
  std::vector<double> draws(300'000, mean);
  Random(7, 0, Purpose::kShotNoise).draw_poisson(draws, is_common ? mean : 0);

  const Moments seen = moments(draws);
  CHECK(seen.mean == Approx(mean).margin(4 * std::sqrt(mean / 300'000)));
  CHECK(seen.variance == Approx(mean).margin(4 * std::sqrt((mean + 2 * mean * mean) / 300'000)));
  const auto chance = [mean](int k) {
    return std::exp(k * std::log(mean) - mean - std::lgamma(k + 1));
  };
  CHECK(chi_square_score(draws, chance) < 4);
  // The check can fail: it tells the law from one whose mean is a little higher.
  const double higher = mean + std::sqrt(mean) / 10;
  CHECK(chi_square_score(draws, [higher](int k) {
          return std::exp(k * std::log(higher) - higher - std::lgamma(k + 1));
        }) > 10);
}

TEST_CASE("no light gives no electrons") {
  Random random(7, 0, Purpose::kShotNoise);
  CHECK(random.poisson(0) == 0);
  CHECK(random.poisson(-1e-12) == 0);
}

TEST_CASE("normal draws have the normal law, out into the tails") {
  constexpr double kBinsPerSigma = 10;
  std::vector<double> draws(2'000'000);
  Random(7, 0, Purpose::kReadNoise).add_normal(draws, kBinsPerSigma);
  for (double& draw : draws) draw = std::floor(draw);
  const auto below = [](int k) { return std::erfc(-k / kBinsPerSigma / std::sqrt(2)) / 2; };
  CHECK(chi_square_score(draws, [&](int k) { return below(k + 1) - below(k); }) < 4);
}

}  // namespace starfold::model::test
