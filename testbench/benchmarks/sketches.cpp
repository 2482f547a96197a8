// The sparse decoders' speed, as ratios within one run. Each decode includes generating its matrix.

#include <benchmark/benchmark.h>

#include "starfold/model/sparse_signal.hpp"
#include "starfold/sketch/decoder.hpp"

namespace {

using namespace starfold;

// Takes the length, the sparsity, and the rows or 0 for the default.
void decode(benchmark::State& state, const char* scheme, const char* method) {
  constexpr int kSketches = 8;
  const auto length = static_cast<std::size_t>(state.range(0));
  const auto sparsity = static_cast<int>(state.range(1));
  std::optional<std::size_t> rows;
  if (state.range(2) > 0) rows = state.range(2);

  std::vector<Sketch> sketches;
  for (std::uint64_t seed = 0; seed < kSketches; ++seed) {
    const SketchSpec spec = plan_sketch({parse_scheme(scheme), {length}, sparsity, seed}, rows);
    const SignalFamily family{
        .width = length, .count = sparsity, .values = SignalFamily::Values::kNormal};
    sketches.push_back(encode_sketch(spec, draw_signal(family, 1, seed).values));
  }
  int decodes = 0;
  int exact = 0;
  for ([[maybe_unused]] auto iteration : state) {
    const auto decoded = decode_sketch(sketches[decodes++ % kSketches], method);
    exact += decoded.verdict == DecodeVerdict::kExact ? 1 : 0;
  }
  state.counters["exact"] = 1.0 * exact / decodes;
  state.counters["measurements"] = static_cast<double>(sketches[0].measurements.size());
}

void sixteen_times_longer(benchmark::internal::Benchmark* benchmark) {
  benchmark->Args({1 << 16, 32, 0})->Args({1 << 20, 32, 0})->Unit(benchmark::kMillisecond);
}

void hybrid_sizes(benchmark::internal::Benchmark* benchmark) {
  benchmark->Args({1024, 32, 280})->Args({4096, 128, 970})->Unit(benchmark::kMillisecond);
}

BENCHMARK_CAPTURE(decode, chaining, "chaining", "")->Apply(sixteen_times_longer);
BENCHMARK_CAPTURE(decode, k2, "k2", "")->Apply(sixteen_times_longer);
BENCHMARK_CAPTURE(decode, hybrid, "hybrid", "")->Apply(hybrid_sizes);
BENCHMARK_CAPTURE(decode, basis_pursuit, "gaussian", "basis-pursuit")->Apply(hybrid_sizes);

}  // namespace

BENCHMARK_MAIN();
