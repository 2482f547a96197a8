// How the readers' time and memory grow from a usual size to ten times that.
#include <fmt/core.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <functional>
#include <random>

#include "starfold/core/error.hpp"
#include "starfold/io/catalog_file.hpp"
#include "starfold/io/image_file.hpp"
#include "starfold/io/picture.hpp"
#include "starfold/io/signal_file.hpp"

namespace {

using namespace starfold;

constexpr int kWidth = 2048;
constexpr int kUsualHeight = 768;
constexpr int kRepeats = 3;

struct Cost {
  double cpu_ms = 0;
  double peak_mb = 0;
};

/// Runs in a process of its own, since a process's peak of memory never falls.
Cost cost_of(const std::function<void()>& work) {
  const pid_t child = fork();
  if (child == 0) {
    work();
    std::_Exit(0);
  }
  int status = 0;
  rusage usage{};
  if (wait4(child, &status, 0, &usage) != child || status != 0) std::exit(1);
  const auto ms = [](timeval time) { return 1e3 * time.tv_sec + 1e-3 * time.tv_usec; };
  return {ms(usage.ru_utime) + ms(usage.ru_stime), usage.ru_maxrss / 1024.0};
}

Image<double> noisy_frame(int scale) {
  Image<double> frame(kWidth, kUsualHeight * scale);
  std::minstd_rand random(1);
  for (double& pixel : frame.pixels()) pixel = 100 + random() % 16;
  return frame;
}

void make_fits(const std::string& path, int scale) {
  io::write_fits_image(path, noisy_frame(scale));
}

void make_png(const std::string& path, int scale) {
  io::write_marked_png(path, noisy_frame(scale), {});
}

void make_npy(const std::string& path, int scale) {
  const Image<double> frame = noisy_frame(scale);
  io::write_npy(path,
                {{frame.size() / kWidth, kWidth}, {frame.pixels().begin(), frame.pixels().end()}});
}

void make_catalog(const std::string& path, int scale) {
  const Catalog sky = builtin_catalog();
  Catalog stars;
  for (int copy = 0; copy < scale; ++copy) stars.insert(stars.end(), sky.begin(), sky.end());
  std::ranges::shuffle(stars, std::minstd_rand(1));
  io::write_catalog(path, stars);
}

}  // namespace

int main() {
  const std::string path =
      std::filesystem::temp_directory_path() / concat("starfold-readers-", getpid());
  const std::function<void()> image = [&] { io::read_image(path); };
  const std::function<void()> catalog = [&] { io::read_catalog(path); };
  fmt::print("{:<10}{:>22}{:>22}{:>18}\n", "", "usual", "ten times", "ratio");
  for (const auto& [name, make, read] :
       {std::tuple{"FITS", &make_fits, image}, std::tuple{"PNG", &make_png, image},
        std::tuple{"NumPy", &make_npy, image}, std::tuple{"catalogue", &make_catalog, catalog}}) {
    std::vector<Cost> costs;
    for (const int scale : {1, 10}) {
      cost_of([&path, scale, make = make] { make(path, scale); });
      Cost& best = costs.emplace_back(cost_of(read));
      for (int i = 1; i < kRepeats; ++i) best.cpu_ms = std::min(best.cpu_ms, cost_of(read).cpu_ms);
    }
    fmt::print("{:<10}{:>9.0f} ms{:>7.0f} MB{:>9.0f} ms{:>7.0f} MB{:>9.1f}{:>9.1f}\n", name,
               costs[0].cpu_ms, costs[0].peak_mb, costs[1].cpu_ms, costs[1].peak_mb,
               costs[1].cpu_ms / costs[0].cpu_ms, costs[1].peak_mb / costs[0].peak_mb);
  }
  std::filesystem::remove(path);
}
