#include <algorithm>
#include <catch2/catch.hpp>
#include <cmath>
#include <numeric>

#include "starfold/core/error.hpp"
#include "starfold/sketch/internal/layouts.hpp"

using namespace starfold;
using Catch::Contains;

namespace {

SketchRequest request_for(const std::string& scheme, std::vector<std::size_t> shape, int sparsity) {
  SketchRequest request{parse_scheme(scheme), std::move(shape), sparsity, 2011};
  if (request.has_cells()) {
    request.object_size = 3;
    request.threshold = 1;
  }
  return request;
}

std::vector<double> pattern(std::size_t length) {
  std::vector<double> signal(length);
  for (std::size_t i = 0; i < length; ++i) signal[i] = static_cast<double>(i * i % 101) - 40;
  return signal;
}

// Every way to leave each symbol alone, spoil it or erase it.
void check_every_damage(const Code& code, std::int64_t value, const SeededWords& words) {
  const int symbols = static_cast<int>(code.alphabets().size());
  const int patterns = static_cast<int>(std::lround(std::pow(3, symbols)));
  int mistakes = 0;
  for (int pattern = 0; pattern < patterns; ++pattern) {
    std::vector<int> word(symbols);
    int damage = 0;
    for (int i = 0, rest = pattern; i < symbols; ++i, rest /= 3) {
      const int size = code.alphabets()[i];
      const int offset = 1 + static_cast<int>(words.below(pattern * symbols + i, size - 1));
      word[i] = code.symbol(value, i);
      if (rest % 3 == 1) word[i] = Code::kErased;
      if (rest % 3 == 2) word[i] = (word[i] + offset) % size;
      damage += rest % 3;
    }
    const bool correctable = damage <= symbols - code.digits();
    mistakes += (code.decode(word) == value) != correctable ? 1 : 0;
  }
  CHECK(mistakes == 0);
}

}  // namespace

TEST_CASE("both codes correct every pattern of errors and erasures up to their bound") {
  const int digits = GENERATE(1, 2, 3);
  const CrtCode crt({11, 13, 17, 19, 23, 29, 31, 37}, digits);
  const ReedSolomonCode reed_solomon(131, 8, digits);
  const SeededWords words(digits, 0);
  for (const Code* code : std::initializer_list<const Code*>{&crt, &reed_solomon}) {
    const std::int64_t any = words.below(0, code->capacity());
    for (const std::int64_t value : {std::int64_t{0}, any, code->capacity() - 1}) {
      check_every_damage(*code, value, words);
    }
  }
}

// If this fails, stored sketches no longer decode. Restore the operator; do not change the numbers.
TEST_CASE("each operator gives the measurements that it gave in the first release") {
  struct Pinned {
    const char* scheme;
    int layers, buckets, dense_rows, cell_size;
    double checksum;
  };
  const Pinned pinned = GENERATE(
      Pinned{"cells-crt", 8, 11, 0, 6, 253660835}, Pinned{"cells-rs", 8, 11, 0, 6, 251574668},
      Pinned{"count-sketch", 5, 64, 0, 0, 2086482}, Pinned{"chaining", 6, 20, 0, 0, 1351321017},
      Pinned{"k2", 3, 30, 0, 0, 675673408}, Pinned{"hybrid", 1, 37, 20, 0, 15260165.4511669},
      Pinned{"expander", 8, 203, 0, 0, 236546652},
      Pinned{"gaussian", 0, 0, 50, 0, -1656237.0238487});
  const SketchSpec spec{request_for(pinned.scheme, {70, 90}, 4), pinned.layers, pinned.buckets,
                        pinned.dense_rows, pinned.cell_size};
  const std::vector<double> sums = encode_sketch(spec, pattern(spec.length())).measurements;
  double checksum = 0;
  for (std::size_t i = 0; i < sums.size(); ++i) checksum += sums[i] * (1.0 + i * i % 997);
  CAPTURE(pinned.scheme);
  CHECK(checksum == Approx(pinned.checksum).epsilon(1e-12));
}

TEST_CASE("a sketch is the sum of its columns, fits its budget, and depends on its seed") {
  const std::string scheme = GENERATE(from_range(scheme_names()));
  const std::size_t budget = GENERATE(5200, 9001);
  CAPTURE(scheme, budget);
  SketchSpec spec = plan_sketch(request_for(scheme, {23, 41}, 5), budget);
  CHECK(measurement_count(spec) <= budget);
  CHECK(measurement_count(spec) > budget * 3 / 4);

  const std::vector<double> signal = pattern(spec.length());
  std::vector<Spike> spikes;
  for (std::size_t i = 0; i < signal.size(); ++i) spikes.push_back({i, signal[i]});
  std::vector<double> sums(measurement_count(spec));
  make_operator(spec)->accumulate(spikes, 1, sums);
  CHECK(encode_sketch(spec, signal).measurements == sums);
  ++spec.seed;
  CHECK(encode_sketch(spec, signal).measurements != sums);
}

TEST_CASE("the default sizes are within the stated counts") {
  const auto rows = [](const char* scheme, std::vector<std::size_t> shape, int sparsity) {
    return measurement_count(plan_sketch(request_for(scheme, std::move(shape), sparsity)));
  };
  CHECK(rows("cells-crt", {2048, 2048}, 64) < 2048 * 2048 / 10);
  CHECK(rows("cells-rs", {2048, 2048}, 64) < 2048 * 2048 / 10);
  CHECK(rows("count-sketch", {1 << 17}, 32) < (1 << 17) / 4);
  CHECK(rows("chaining", {1 << 20}, 32) < (1 << 20) / 4);
  CHECK(rows("k2", {1 << 20}, 32) < (1 << 20) / 4);
  CHECK(rows("hybrid", {4096}, 128) <= 970);
  CHECK(rows("expander", {20000}, 50) <= 2000);
  CHECK(rows("gaussian", {512}, 20) <= 140);
  CHECK(rows("gaussian", {2048}, 32) <= 320);
}

TEST_CASE("hybrid's places are a permutation, and each is found from its phase of either sign") {
  const std::size_t length = GENERATE(1, 2, 63, 64, 1000);
  const SketchSpec spec{request_for("hybrid", {length}, 1), 1, 7};
  const PhaseLayout layout(spec);
  std::size_t right = 0;
  for (std::size_t index = 0; index < length; ++index) {
    const std::size_t place = layout.place_of(index);
    const auto [real, imaginary] = layout.phasor(place);
    right += layout.index_at(place) == index && imaginary > 0 &&
             std::abs(std::hypot(real, imaginary) - 1) < 1e-15 &&
             layout.look_up(place % 7, {3 * real, 3 * imaginary}) == place &&
             layout.look_up(place % 7, {-real, -imaginary}) == place;
  }
  CHECK(right == length);
}

TEST_CASE("the dense entries follow the normal law") {
  constexpr int kRows = 400'000;
  std::vector<float> entries(kRows);
  GaussianRows({request_for("gaussian", {8}, 1), 0, 0, kRows}).column(3, entries);
  for (const double score : {-3.0, -2.0, -1.0, -0.3, 0.0, 0.6, 1.5, 2.5}) {
    const double edge = score / std::sqrt(kRows);
    const auto below = std::ranges::count_if(entries, [edge](float x) { return x < edge; });
    CHECK(1.0 * below / kRows == Approx(std::erfc(-score / std::sqrt(2)) / 2).margin(0.003));
  }
}

TEST_CASE("a request past the memory limit is refused while it is planned") {
  CHECK_THROWS_WITH(plan_sketch(request_for("gaussian", {1 << 24}, 1000)), Contains("limit"));
  CHECK_THROWS_WITH(plan_sketch(request_for("expander", {1 << 28}, 10)), Contains("limit"));
  CHECK_THROWS_WITH(plan_sketch(request_for("k2", {100}, 1), std::size_t{1} << 62),
                    Contains("limit"));
  for (const std::string& scheme : scheme_names()) {
    CAPTURE(scheme);
    CHECK_THROWS_WITH(plan_sketch(request_for(scheme, {1 << 14, 1 << 14}, 1 << 26)),
                      Contains("limit"));
  }
}

TEST_CASE(
    "a hash of another scheme or of an unplanned spec, and a spike past the end, are refused") {
  const SketchSpec spec = plan_sketch(request_for("k2", {100}, 1));
  CHECK_THROWS_AS(cell_hash(spec), InputError);
  CHECK_THROWS_AS(count_sketch_hash(spec), InputError);
  CHECK_THROWS_AS(cell_hash({request_for("cells-rs", {50, 50}, 1)}), InputError);
  CHECK_THROWS_AS(signal_from(spec, std::vector<Spike>{{100, 1}}), InputError);
}
