#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace starfold::io {

/// The most that a file may hold, once unpacked.
inline constexpr std::size_t kMaxFileBytes = std::size_t{1} << 32;

/// The bytes of a file or a pipe, unpacked if they are gzip. Throws InputError, which names the
/// path, if it cannot be read or holds more than `max_bytes`.
std::string read_file(const std::string& path, std::size_t max_bytes = kMaxFileBytes);

/// Writes the whole file beside its place and then renames it, so that a crash or a full disk
/// leaves the old file as it was. Throws InputError with the system's reason.
void write_file(const std::string& path, std::string_view bytes);

/// Makes the folder and its parents, if they are missing. Throws InputError if it cannot.
void make_directory(const std::string& path);

/// Call this before long work. Throws InputError, which names the option --overwrite, if there is
/// a file at `path` and `overwrite` is false.
void check_overwrite(const std::string& path, bool overwrite);

/// Throws InputError if writing `output` would replace `input`.
void check_distinct(const std::string& input, const std::string& output);

}  // namespace starfold::io
