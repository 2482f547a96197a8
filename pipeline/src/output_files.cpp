#include "output_files.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <filesystem>

#include "starfold/core/error.hpp"
#include "starfold/io/file.hpp"

namespace starfold::pipeline {

void check_output(const std::optional<std::string>& path, std::string_view ending,
                  const std::vector<std::string>& inputs) {
  if (!path) return;
  for (const std::string& input : inputs) io::check_distinct(input, *path);
  constexpr std::array<std::string_view, 9> kImageEndings{".fits", ".png", ".jpg", ".jpeg", ".tif",
                                                          ".tiff", ".bmp", ".pgm", ".npy"};
  std::string given = std::filesystem::path(*path).extension();
  for (char& letter : given)
    letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  if (given != ending && std::ranges::find(kImageEndings, given) != kImageEndings.end()) {
    throw InputError(*path, " would not hold ", given, " data; give a name that ends in ", ending);
  }
}

}  // namespace starfold::pipeline
