// Times OMP on one problem, and writes that problem out so that omp_against_sklearn.py can give
// scikit-learn the same one. Usage: bench_omp FOLDER

#include <fmt/core.h>

#include <algorithm>
#include <ctime>

#include "../../sketch/src/decoders/gaussian.hpp"
#include "starfold/io/signal_file.hpp"
#include "starfold/model/sparse_signal.hpp"
#include "starfold/sketch/decoder.hpp"

namespace {

template <class Work>
double median_seconds(const Work& work) {
  std::vector<double> seconds(21);
  for (double& taken : seconds) {
    const std::clock_t start = std::clock();
    work();
    taken = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
  }
  std::ranges::sort(seconds);
  return seconds[seconds.size() / 2];
}

}  // namespace

int main(int argc, char** argv) {
  using namespace starfold;
  constexpr int kSparsity = 32;
  const SketchSpec spec = plan_sketch({Scheme::kGaussian, {2048}, kSparsity}, 320);
  const SignalFamily family{
      .width = spec.length(), .count = kSparsity, .values = SignalFamily::Values::kNormal};
  const Sketch sketch = encode_sketch(spec, draw_signal(family, 1, 0).values);
  const sketching::GaussianMatrix matrix(spec);

  std::vector<Spike> spikes;
  const double pursuit =
      median_seconds([&] { spikes = sketching::omp(matrix, sketch.measurements, kSparsity); });
  const double whole = median_seconds([&] { decode_sketch(sketch, "omp"); });
  fmt::print("{{\"pursuit_seconds\": {}, \"decode_seconds\": {}}}\n", pursuit, whole);

  if (argc < 2) return 0;
  const std::string folder = argv[1];
  io::write_npy(folder + "/columns.npy",
                {{matrix.columns, matrix.rows}, {matrix.entries.begin(), matrix.entries.end()}});
  io::write_npy(folder + "/measurements.npy", {{matrix.rows}, sketch.measurements});
  io::write_npy(folder + "/answer.npy", {spec.shape, signal_from(spec, spikes)});
}
