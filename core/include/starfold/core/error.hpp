#pragma once

#include <concepts>
#include <stdexcept>
#include <string>
#include <string_view>

namespace starfold {

inline std::string to_text(std::string_view text) { return std::string(text); }
inline std::string to_text(std::integral auto value) { return std::to_string(value); }
/// Six significant digits, whatever the locale.
std::string to_text(double value);

/// Joins text and numbers into a message, for the libraries that do without fmt.
template <class... Parts>
std::string concat(const Parts&... parts) {
  std::string text;
  ((text += to_text(parts)), ...);
  return text;
}

/// The same for the members of a list.
template <class Range>
std::string joined(const Range& parts, std::string_view separator = ", ") {
  std::string text;
  std::string_view before;
  for (const auto& part : parts) {
    text += concat(before, part);
    before = separator;
  }
  return text;
}

/// A fault in what the user gave. The message names the cause and the fix; the program exits 2.
class InputError : public std::runtime_error {
 public:
  template <class... Parts>
  explicit InputError(std::string_view first, const Parts&... rest)
      : std::runtime_error(concat(first, rest...)) {}
};

}  // namespace starfold
