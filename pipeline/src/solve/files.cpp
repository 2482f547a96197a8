#include <sys/stat.h>

#include <map>
#include <set>

#include "frame/preparation.hpp"
#include "output_files.hpp"
#include "starfold/core/error.hpp"
#include "starfold/io/camera_file.hpp"
#include "starfold/io/file.hpp"
#include "starfold/pipeline/solve.hpp"

namespace starfold::pipeline {
namespace {

constexpr std::string_view kNamePlaceholder = "{}";

std::string output_path(std::string pattern, const std::string& file) {
  const std::string name = file.substr(file.find_last_of('/') + 1);
  const std::string stem = name.substr(0, name.find_last_of('.'));
  for (auto at = pattern.find(kNamePlaceholder); at != std::string::npos;
       at = pattern.find(kNamePlaceholder, at + stem.size())) {
    pattern.replace(at, kNamePlaceholder.size(), stem);
  }
  return pattern;
}

/// The same under each of a file's names, and zeros for any that is missing.
std::pair<dev_t, ino_t> identity_of(const std::string& path) {
  struct stat status {};
  if (::stat(path.c_str(), &status) != 0) return {};
  return {status.st_dev, status.st_ino};
}

void check_outputs(const std::vector<std::string>& files, const SolveSettings& settings,
                   const SolveOutputs& outputs) {
  check_output(outputs.wcs, ".fits");
  check_output(outputs.picture, ".png");
  std::map<std::pair<dev_t, ino_t>, std::string> inputs;
  for (const auto& list : {files,
                           {path_of(settings.frame.dark), path_of(settings.frame.camera),
                            path_of(settings.frame.mask), settings.catalog.path}}) {
    for (const std::string& input : list) inputs[identity_of(input)] = input;
  }
  std::set<std::string> paths;
  if (const auto& path = outputs.camera) {
    if (!settings.refine) throw InputError("--camera-out needs --refine");
    const auto same = inputs.find(identity_of(*path));
    check_output(path, ".fits", {same != inputs.end() ? same->second : ""});
    io::check_overwrite(*path, outputs.overwrite);
    paths.insert(*path);
  }
  for (const auto& pattern : {outputs.wcs, outputs.picture}) {
    if (!pattern) continue;
    for (const std::string& file : files) {
      const std::string path = output_path(*pattern, file);
      if (!paths.insert(path).second) {
        throw InputError("two outputs would both be written to ", path, "; give each its own name ",
                         "({} stands for the input's, without its folder and extension)");
      }
      const auto same = inputs.find(identity_of(path));
      if (same != inputs.end()) io::check_distinct(same->second, path);
      io::check_overwrite(path, outputs.overwrite);
    }
  }
}

void write_outputs(const SolveOutputs& outputs, SolvedFile& file) {
  const SolvedFrame& frame = *file.frame;
  if (outputs.picture) {
    const std::string path = output_path(*outputs.picture, frame.path);
    write_picture(path, frame);
    file.written.push_back(path);
  }
  if (outputs.wcs) {
    const std::string path = output_path(*outputs.wcs, frame.path);
    if (frame.solution.solved) write_wcs(path, frame);
    (frame.solution.solved ? file.written : file.not_written).push_back(path);
  }
}

}  // namespace

void solve_files(const std::vector<std::string>& paths, const SolveSettings& settings,
                 const SolveOutputs& outputs, const std::function<void(const SolvedFile&)>& take,
                 const Observer& observer) {
  check_outputs(paths, settings, outputs);
  FrameSolver solver(settings, observer);
  std::int64_t done = 0;
  for (const std::string& path : paths) {
    SolvedFile file;
    try {
      file.frame = solver.solve(path);
      write_outputs(outputs, file);
    } catch (const InputError& error) {
      file.error = error.what();
    }
    take(file);
    observer.progress({"files", ++done, std::ssize(paths)});
  }
  if (outputs.camera) io::write_camera(*outputs.camera, solver.camera().value());
}

}  // namespace starfold::pipeline
