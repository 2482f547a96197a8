// bench_guided_speed FRAMES [LOST]
// Times the guided solver on one thread. Given the path of a release build of LOST
// (github.com/UWCubeSat/lost), it times that too, on the same scenes unfolded.

#include <fmt/core.h>
#include <png.h>

#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <map>
#include <string>

#include "starfold/core/error.hpp"
#include "starfold/core/internal/thread_clock.hpp"
#include "starfold/io/file.hpp"
#include "support/guided_trials.hpp"

namespace {

using namespace starfold;

constexpr std::uint64_t kSeed = 70001;

/// LOST as a program, with a database for one camera in a scratch folder.
class Lost {
 public:
  Lost(const std::string& program, const Camera& camera) : fov_deg_(camera.fov_deg()) {
    folder_ = std::filesystem::temp_directory_path() / "starfold-XXXXXX";
    if (mkdtemp(folder_.data()) == nullptr) throw InputError("cannot make ", folder_);
    // Paths reach the shell as variables, so that they need no quoting.
    setenv("LOST", program.c_str(), 1);
    setenv("LOST_FOLDER", folder_.c_str(), 1);
    setenv("LOST_BSC_PATH", (folder_ + "/stars.tsv").c_str(), 1);

    // About 26,000 guide stars, spread evenly: 13 to a field.
    std::string rows;
    int number = 0;
    for (const IndexedStar& guide : StarIndex(test::sky(), fov_deg_).brightest_of_each_cell(13)) {
      const Star& star = test::sky()[guide.id];
      rows += fmt::format("{:.6f}|{:+.6f}|{}| |{:.2f}\n", star.ra_deg, star.dec_deg, ++number,
                          star.mag);
    }
    io::write_file(folder_ + "/stars.tsv", rows);
    run("database --max-stars 32000 --min-separation 0.01 --kvector --kvector-min-distance 0.2 "
        "--kvector-max-distance 6.5 --output \"$LOST_FOLDER/pairs.dat\"");
  }
  Lost(const Lost&) = delete;
  Lost& operator=(const Lost&) = delete;
  ~Lost() {
    std::error_code ignored;
    std::filesystem::remove_all(folder_, ignored);
  }

  /// The figures that LOST prints for a frame of electrons, by name.
  std::map<std::string, double> solve(const Image<double>& electrons) const {
    constexpr double kElectronsPerCount = 25;
    std::vector<std::uint8_t> counts;
    counts.reserve(electrons.size());
    for (const double each : electrons.pixels()) {
      counts.push_back(
          static_cast<std::uint8_t>(std::clamp(each / kElectronsPerCount + 0.5, 0., 255.)));
    }
    png_image png{};
    png.version = PNG_IMAGE_VERSION;
    png.width = electrons.width();
    png.height = electrons.height();
    png.format = PNG_FORMAT_GRAY;
    png.flags = PNG_IMAGE_FLAG_FAST;
    const std::string path = folder_ + "/frame.png";
    if (png_image_write_to_file(&png, path.c_str(), 0, counts.data(), 0, nullptr) == 0) {
      throw InputError("cannot write ", path);
    }
    return run(fmt::format(
        "pipeline --png \"$LOST_FOLDER/frame.png\" --fov {} --database \"$LOST_FOLDER/pairs.dat\" "
        "--centroid-algo cog --centroid-filter-brightest 8 --star-id-algo py "
        "--angular-tolerance 0.003 --attitude-algo dqm --print-attitude --print-speed",
        fov_deg_));
  }

 private:
  static std::map<std::string, double> run(const std::string& arguments) {
    std::FILE* output = popen(("\"$LOST\" " + arguments + " 2>&1").c_str(), "r");
    if (output == nullptr) throw InputError("cannot start LOST");
    std::map<std::string, double> figures;
    std::string text;
    for (std::array<char, 256> line{}; std::fgets(line.data(), line.size(), output) != nullptr;) {
      const std::string row = line.data();
      const std::size_t space = std::min(row.find(' '), row.size());
      figures[row.substr(0, space)] = std::strtod(row.c_str() + space, nullptr);
      text += row;
    }
    if (pclose(output) != 0) throw InputError("LOST failed: ", text);
    return figures;
  }

  double fov_deg_;
  std::string folder_;
};

struct Timing {
  const char* name;
  int right = 0;
  std::vector<double> ms = {};
};

void time_solve(const recovery::Solver& solver, const model::Frame& frame,
                const std::optional<recovery::Prior>& prior, Timing& timing) {
  const double start = thread_seconds();
  const recovery::Solution solution = solver.solve(frame.folds, prior);
  timing.ms.push_back(1e3 * (thread_seconds() - start));
  if (solution.solved && attitude_error(solution.attitude, frame.attitude).is_right()) {
    ++timing.right;
  }
}

void time_lost(const Lost& lost, const model::Frame& frame, Timing& timing) {
  std::map<std::string, double> figures = lost.solve(frame.image);
  timing.ms.push_back(1e-6 * figures["total_average_ns"]);
  const Vec3 boresight = direction(figures["attitude_ra"], figures["attitude_de"]);
  if (angle_rad(boresight, to_rotation(frame.attitude).z) < 60 * kRadPerArcsec) ++timing.right;
}

void run(int frames, const char* lost_path) {
  model::Scene scene;
  scene.seed = kSeed;
  const model::Simulator standard(scene, test::sky());
  const recovery::GuidedSolver solver(scene.camera(), test::sky());
  std::optional<Lost> lost;
  if (lost_path != nullptr) lost.emplace(lost_path, scene.camera());
  scene.sky.made_up = true;
  const model::Simulator made_up(scene, test::sky());

  Timing peer{"LOST, unfolded"}, search{"lost in space"}, track{"tracking"}, give_up{"giving up"};
  // In blocks, so that both programs meet the same state of the machine.
  constexpr int kBlock = 20;
  for (int first = 0; first < frames; first += kBlock) {
    std::vector<model::Frame> block;
    for (int trial = first; trial < std::min(first + kBlock, frames); ++trial) {
      block.push_back(standard.frame(trial, {.image = lost.has_value()}));
      if (lost) time_lost(*lost, block.back(), peer);
    }
    for (const model::Frame& frame : block) time_solve(solver, frame, std::nullopt, search);
    int trial = first;
    for (const model::Frame& frame : block) {
      time_solve(solver, frame, test::prior_off_by(frame.attitude, 0.05, trial++), track);
    }
    time_solve(solver, made_up.frame(first), std::nullopt, give_up);
  }

  fmt::print("| solve | right | median, ms | 99th percentile, ms | LOST's median over this |\n");
  fmt::print("|---|---|---|---|---|\n");
  for (const Timing& each : {peer, search, track, give_up}) {
    if (each.ms.empty()) continue;
    const double median = test::quantile(each.ms, 0.5);
    fmt::print("| {} | {} of {} | {:.3f} | {:.2f} | {} |\n", each.name, each.right, each.ms.size(),
               median, test::quantile(each.ms, 0.99),
               lost ? fmt::format("{:.2f}", test::quantile(peer.ms, 0.5) / median) : "");
  }
}

}  // namespace

int main(int argc, char** argv) {
  try {
    const int frames = argc > 1 ? std::atoi(argv[1]) : 0;
    if (frames < 1 || argc > 3) throw InputError("usage: bench_guided_speed FRAMES [LOST]");
    run(frames, argc > 2 ? argv[2] : nullptr);
  } catch (const InputError& error) {
    fmt::print(stderr, "{}\n", error.what());
    return 2;
  }
}
