#pragma once

#include <string>
#include <string_view>

namespace starfold::io {

/// Writes the whole file beside its place and then renames it, so that a crash or a full disk
/// leaves the old file as it was. Throws InputError with the system's reason.
void write_file(const std::string& path, std::string_view bytes);

}  // namespace starfold::io
