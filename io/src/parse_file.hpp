#pragma once

#include <string>
#include <utility>

#include "starfold/core/error.hpp"
#include "starfold/io/file.hpp"

namespace starfold::io {

/// Hands a file's bytes to `parse`, and puts the path in front of any complaint about them.
template <class Parse>
auto parse_file(const std::string& path, const Parse& parse,
                std::size_t max_bytes = kMaxFileBytes) {
  std::string bytes = read_file(path, max_bytes);
  try {
    return parse(std::move(bytes));
  } catch (const InputError& error) {
    throw InputError(path, ": ", error.what());
  }
}

}  // namespace starfold::io
