#include "starfold/core/error.hpp"

#include <array>
#include <charconv>

namespace starfold {

std::string to_text(double value) {
  std::array<char, 32> text{};
  char* end =
      std::to_chars(text.data(), text.data() + text.size(), value, std::chars_format::general, 6)
          .ptr;
  return {text.data(), end};
}

}  // namespace starfold
