#include "starfold/io/file.hpp"

#include <unistd.h>
#include <zlib.h>

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <filesystem>
#include <memory>
#include <vector>

#include "parse_file.hpp"
#include "starfold/core/error.hpp"
#include "starfold/core/image.hpp"

namespace starfold::io {
namespace {

namespace fs = std::filesystem;

// zlib passes through whatever is not gzip.
using GzipFile = std::unique_ptr<gzFile_s, int (*)(gzFile)>;

constexpr unsigned kChunkBytes = 1U << 17;
constexpr std::size_t kLargeFileBytes = 1U << 26;

/// False if any step fails, with the reason in errno.
bool write_whole(const std::string& path, std::string_view bytes, bool sync) {
  std::FILE* file = std::fopen(path.c_str(), "wb");
  if (file == nullptr) return false;
  const bool done = std::fwrite(bytes.data(), 1, bytes.size(), file) == bytes.size() &&
                    std::fflush(file) == 0 && (!sync || fsync(fileno(file)) == 0);
  return std::fclose(file) == 0 && done;
}

}  // namespace

std::string read_file(const std::string& path, std::size_t max_bytes) {
  const auto too_large = [&] {
    return InputError(path, " is past the limit of ", max_bytes >> 20,
                      " MiB for this kind of file; give a smaller one");
  };
  const GzipFile file(gzopen(path.c_str(), "rb"), gzclose);
  if (!file) throw InputError("cannot read ", path, ": ", std::strerror(errno));
  gzbuffer(file.get(), kChunkBytes);

  std::string bytes;
  std::error_code no_size;
  if (const auto size = fs::file_size(path, no_size); !no_size) {
    if (size > max_bytes) throw too_large();
    bytes.reserve(size);
  }
  std::vector<char> chunk(kChunkBytes);
  for (int count = 0; (count = gzread(file.get(), chunk.data(), kChunkBytes)) > 0;) {
    if (bytes.size() + count > max_bytes) throw too_large();
    bytes.append(chunk.data(), count);
  }
  int status = Z_OK;
  gzerror(file.get(), &status);
  if (status == Z_ERRNO) throw InputError("cannot read ", path, ": ", std::strerror(errno));
  if (status != Z_OK) {
    throw InputError(path, ": its gzip data is ", status == Z_BUF_ERROR ? "cut off" : "damaged",
                     "; copy the file again");
  }
  return bytes;
}

void check_frame_size(std::int64_t width, std::int64_t height) {
  try {
    check_image_size(width, height);
  } catch (const InputError& error) {
    throw LimitError(error.what());
  }
}

std::optional<std::string> head_of_large_file(const std::string& path) {
  std::error_code not_regular;  // a pipe can be read only once
  const auto size = fs::file_size(path, not_regular);
  const GzipFile file(not_regular ? nullptr : gzopen(path.c_str(), "rb"), gzclose);
  if (!file || (size < kLargeFileBytes && gzdirect(file.get()) != 0)) return std::nullopt;
  std::string head(kChunkBytes, '\0');
  if (gzread(file.get(), head.data(), kChunkBytes) != std::ssize(head)) return std::nullopt;
  return head;
}

void write_file(const std::string& path, std::string_view bytes) {
  std::error_code missing;
  const fs::file_status old = fs::status(path, missing);
  if (fs::exists(old) && !fs::is_regular_file(old)) {
    // A rename would replace a device or a pipe instead of feeding it.
    if (write_whole(path, bytes, false)) return;
    throw InputError("cannot write ", path, ": ", std::strerror(errno));
  }
  const std::string target = fs::exists(old) ? fs::canonical(path).string() : path;
  const std::string partial = concat(target, ".", getpid(), ".partial");
  if (write_whole(partial, bytes, true)) {
    if (fs::exists(old)) fs::permissions(partial, old.permissions(), missing);
    if (std::rename(partial.c_str(), target.c_str()) == 0) return;
  }
  const std::string cause = errno == ENOENT ? "its folder does not exist" : std::strerror(errno);
  std::remove(partial.c_str());
  throw InputError("cannot write ", path, ": ", cause);
}

void make_directory(const std::string& path) {
  std::error_code error;
  fs::create_directories(path, error);
  if (error) throw InputError("cannot make the folder ", path, ": ", error.message());
}

void check_overwrite(const std::string& path, bool overwrite) {
  std::error_code missing;
  if (!overwrite && fs::is_regular_file(path, missing)) {
    throw InputError(path, " already exists; choose another place, or give --overwrite");
  }
}

void check_distinct(const std::string& input, const std::string& output) {
  std::error_code missing;
  if (fs::is_regular_file(output, missing) && fs::equivalent(input, output, missing)) {
    throw InputError(output, " is also the input; choose another name for the output");
  }
}

}  // namespace starfold::io
