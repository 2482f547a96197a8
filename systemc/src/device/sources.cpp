#include "device/sources.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "starfold/core/error.hpp"
#include "starfold/cosim/internal/tools.hpp"

namespace starfold::cosim {
namespace {

namespace fs = std::filesystem;

constexpr std::array<std::string_view, 4> kExtensions{".v", ".vh", ".sv", ".svh"};

/// Hidden files are editors' and other systems' leavings, and the results of synth hold copies.
bool is_left_out(const fs::directory_entry& entry) {
  std::error_code ignored;
  return entry.path().filename().string().starts_with('.') ||
         (entry.is_directory(ignored) && fs::exists(entry.path() / kSynthMarker, ignored));
}

std::vector<fs::path> verilog_files(const std::string& folder) {
  std::vector<fs::path> files;
  std::error_code error;
  for (fs::recursive_directory_iterator entry(folder, error), end; !error && entry != end;
       entry.increment(error)) {
    if (is_left_out(*entry)) {
      entry.disable_recursion_pending();
    } else if (std::ranges::count(kExtensions, entry->path().extension().string()) != 0 &&
               entry->is_regular_file(error)) {
      files.push_back(entry->path());
    }
  }
  if (error) throw InputError("cannot read the RTL in ", folder, ": ", error.message());
  std::ranges::sort(files);
  return files;
}

/// Without the mark that some editors put first, which Verilator does not take.
std::string read_verilog(const fs::path& path) {
  constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
  std::string text = read_text(path);
  if (text.starts_with("\xFF\xFE") || text.starts_with("\xFE\xFF")) {
    throw InputError(path.string(), " is UTF-16, which no Verilog tool reads; save it as UTF-8");
  }
  return text.starts_with(kByteOrderMark) ? text.substr(kByteOrderMark.size()) : text;
}

}  // namespace

Files changed_rtl(const std::string& folder) {
  const Files shipped = shipped_rtl();
  Files files;
  std::map<std::string, std::string> paths;
  for (const fs::path& path : verilog_files(folder)) {
    const std::string name = path.filename();
    const std::string text = read_verilog(path);
    if (files.emplace(name, text).first->second != text) {
      throw InputError(paths[name], " and ", path.string(),
                       " differ; name a folder that holds only one of them");
    }
    paths.emplace(name, path);
  }
  // Any other file is read only if one of these asks for it.
  if (std::ranges::none_of(files, [&](const auto& file) { return shipped.contains(file.first); })) {
    throw InputError(folder, " has no file of the core's RTL; keep the shipped names, such as ",
                     "starfold_core.v");
  }
  files.insert(shipped.begin(), shipped.end());
  return files;
}

std::string read_text(const std::string& path) {
  const std::ifstream file(path, std::ios::binary);
  if (!file) throw InputError("cannot read ", path, ": ", std::strerror(errno));
  std::ostringstream text;
  text << file.rdbuf();
  return text.str();
}

void write_files(const Files& files, const std::string& folder) {
  std::error_code ignored;
  fs::create_directories(folder, ignored);
  for (const auto& [name, text] : files) {
    std::ofstream file(fs::path(folder) / name, std::ios::binary);
    if (!(file << text).flush()) {
      throw InputError("cannot write ", name, " in ", folder, ": ", std::strerror(errno));
    }
  }
}

}  // namespace starfold::cosim
