#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace starfold::cosim {

/// Names a file of the cache after all that it was made from.
class CacheKey {
 public:
  CacheKey& add(std::string_view text);
  /// A program's path, size and date, which change when it is upgraded.
  CacheKey& add_program(const std::string& path);
  std::string name(std::string_view extension) const;

 private:
  std::uint64_t hash_ = 0xcbf29ce484222325;  // FNV-1a
};

/// The folder of compiled cores: starfold/cores in $XDG_CACHE_HOME, or in ~/.cache. Files enter it
/// whole, by renaming, so any number of programs may share it. Where that folder cannot be written,
/// a temporary one serves for as long as this object lives.
class Cache {
 public:
  Cache();
  Cache(const Cache&) = delete;
  Cache& operator=(const Cache&) = delete;
  ~Cache();

  bool is_kept() const { return kept_; }
  std::filesystem::path path(const std::string& name) const { return folder_ / name; }
  /// Marks the file as used, too.
  bool has(const std::string& name) const;

  /// A new folder to work in. One that a failure leaves behind is swept up a day later.
  std::filesystem::path make_workshop() const;
  /// Also removes what has not been used for longest, if there is too much.
  void add(const std::filesystem::path& file, const std::string& name) const;

 private:
  std::filesystem::path folder_;
  bool kept_ = true;
};

}  // namespace starfold::cosim
