#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <utility>

#include "starfold/core/error.hpp"
#include "starfold/io/file.hpp"

namespace starfold::io {

/// A header that declares more than the limits allow.
class LimitError : public InputError {
 public:
  using InputError::InputError;
};

/// check_image_size, with a LimitError.
void check_frame_size(std::int64_t width, std::int64_t height);

/// The start of a file that is large or may unpack to be; nothing for any other.
std::optional<std::string> head_of_large_file(const std::string& path);

/// Hands a file's bytes to `parse`, and puts the path in front of any complaint about them. A large
/// file's start is parsed first, so that one past the limits is refused without being read.
template <class Parse>
auto parse_file(const std::string& path, const Parse& parse,
                std::size_t max_bytes = kMaxFileBytes) {
  if (auto head = head_of_large_file(path)) {
    try {
      parse(std::move(*head));
    } catch (const LimitError& error) {
      throw InputError(path, ": ", error.what());
    } catch (const InputError&) {
      // Any other complaint may be only that the rest is missing.
    }
  }
  std::string bytes = read_file(path, max_bytes);
  try {
    return parse(std::move(bytes));
  } catch (const InputError& error) {
    throw InputError(path, ": ", error.what());
  }
}

}  // namespace starfold::io
