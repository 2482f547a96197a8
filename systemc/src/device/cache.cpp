#include "device/cache.hpp"

#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <vector>

#include "starfold/core/error.hpp"

namespace starfold::cosim {
namespace {

namespace fs = std::filesystem;

// Each is under a megabyte, or a few for a netlist, and an edit of the RTL makes another.
constexpr std::size_t kMostFiles = 100;
constexpr std::chrono::hours kWorkshopLife{24};
constexpr std::string_view kWorkshopPrefix = "work-";

/// Empty if the user has none.
fs::path user_cache() {
  const auto absolute = [](const char* variable) {
    const char* value = std::getenv(variable);
    return value != nullptr && value[0] == '/' ? fs::path(value) : fs::path();
  };
  if (fs::path folder = absolute("XDG_CACHE_HOME"); !folder.empty()) return folder;
  fs::path home = absolute("HOME");
  return home.empty() ? home : home / ".cache";
}

fs::path make_unique_folder(const fs::path& start) {
  std::string path = start.string() + "XXXXXX";
  if (mkdtemp(path.data()) != nullptr) return path;
  throw InputError("cannot make a folder in ", start.parent_path().string(), ": ",
                   std::strerror(errno), "; set XDG_CACHE_HOME to one that can be written");
}

void sweep(const fs::path& folder) {
  std::error_code ignored;
  std::vector<std::pair<fs::file_time_type, fs::path>> files;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, ignored)) {
    const fs::file_time_type used = entry.last_write_time(ignored);
    if (!entry.path().filename().string().starts_with(kWorkshopPrefix)) {
      files.emplace_back(used, entry.path());
    } else if (fs::file_time_type::clock::now() - used > kWorkshopLife) {
      fs::remove_all(entry.path(), ignored);
    }
  }
  std::ranges::sort(files, std::greater());
  for (std::size_t i = kMostFiles; i < files.size(); ++i) fs::remove(files[i].second, ignored);
}

}  // namespace

CacheKey& CacheKey::add(std::string_view text) {
  constexpr std::uint64_t kPrime = 0x100000001b3;
  for (const unsigned char letter : text) hash_ = (hash_ ^ letter) * kPrime;
  hash_ = (hash_ ^ text.size()) * kPrime;
  return *this;
}

CacheKey& CacheKey::add_program(const std::string& path) {
  struct stat file = {};
  stat(path.c_str(), &file);
  return add(concat(path, " ", file.st_size, " ", file.st_mtime));
}

std::string CacheKey::name(std::string_view extension) const {
  return fmt::format("{:016x}{}", hash_, extension);
}

Cache::Cache() : folder_(user_cache()) {
  std::error_code ignored;
  if (!folder_.empty()) {
    folder_ /= "starfold/cores";
    fs::create_directories(folder_, ignored);
  }
  if (access(folder_.c_str(), W_OK | X_OK) == 0) return;
  kept_ = false;
  folder_ = make_unique_folder(fs::absolute(fs::temp_directory_path(ignored) / "starfold-"));
}

Cache::~Cache() {
  // Only an empty folder goes; a failure's log stays for the user to read.
  std::error_code ignored;
  if (kept_) return;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder_, ignored)) {
    fs::remove(entry.path(), ignored);
  }
  fs::remove(folder_, ignored);
}

bool Cache::has(const std::string& name) const {
  std::error_code ignored;
  fs::last_write_time(path(name), fs::file_time_type::clock::now(), ignored);
  return fs::is_regular_file(path(name), ignored);
}

fs::path Cache::make_workshop() const { return make_unique_folder(folder_ / kWorkshopPrefix); }

void Cache::add(const fs::path& file, const std::string& name) const {
  std::error_code error;
  fs::rename(file, path(name), error);
  if (error) throw InputError("cannot write ", path(name).string(), ": ", error.message());
  sweep(folder_);
}

}  // namespace starfold::cosim
