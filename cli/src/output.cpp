#include "output.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <filesystem>

#include "starfold/core/error.hpp"

namespace starfold::cli {

void print_json(const io::Json& result) { fmt::print("{}\n", result.dump()); }

void set_attitude(io::Json& result, const Quaternion& attitude) {
  const Pointing pointing = to_pointing(attitude);
  result.set("ra", pointing.ra_deg)
      .set("dec", pointing.dec_deg)
      .set("roll", pointing.roll_deg)
      .set("quaternion", std::vector{attitude.w, attitude.x, attitude.y, attitude.z});
}

int identified_stars(const recovery::Solution& solution) {
  return static_cast<int>(std::ranges::count_if(
      solution.stars, [](const auto& star) { return star.catalog_id.has_value(); }));
}

void check_ending(const std::string& path, std::string_view ending) {
  constexpr std::array<std::string_view, 9> kImageEndings{".fits", ".png", ".jpg", ".jpeg", ".tif",
                                                          ".tiff", ".bmp", ".pgm", ".npy"};
  std::string given = std::filesystem::path(path).extension();
  for (char& letter : given)
    letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  if (given != ending && std::ranges::find(kImageEndings, given) != kImageEndings.end()) {
    throw InputError(path, " would not hold ", given, " data; give a name that ends in ", ending);
  }
}

std::string describe(const Quaternion& attitude) {
  const Pointing pointing = to_pointing(attitude);
  return fmt::format("ra {:9.5f}  dec {:+9.5f}  roll {:7.3f}", pointing.ra_deg, pointing.dec_deg,
                     pointing.roll_deg);
}

}  // namespace starfold::cli
