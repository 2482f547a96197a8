#include "fits/header_check.hpp"

#include <cmath>
#include <vector>

#include "starfold/core/error.hpp"
#include "text.hpp"

namespace starfold::io {
namespace {

constexpr std::size_t kCardBytes = 80;
constexpr std::size_t kKeyBytes = 8;
constexpr double kMostFields = 999;  // by the standard, and axes too
constexpr double kMostCompressedAxes = 6;
constexpr double kLongestSide = 0x1p31 - 1;
constexpr double kLongestTileSide = 0x1p28;

struct Card {
  std::string_view key;
  std::string_view value;
};

std::vector<Card> cards_of(std::string_view bytes) {
  std::vector<Card> cards;
  for (; bytes.size() >= kCardBytes; bytes.remove_prefix(kCardBytes)) {
    const std::string_view key = trim(bytes.substr(0, kKeyBytes));
    if (key == "END" || bytes[0] == '\0') break;
    const std::string_view rest = bytes.substr(kKeyBytes + 1, kCardBytes - kKeyBytes - 1);
    cards.push_back({key, trim(rest.substr(0, rest.find('/')))});
  }
  return cards;
}

std::string_view value_of(const std::vector<Card>& cards, std::string_view key) {
  for (const Card& card : cards) {
    if (card.key == key) return card.value;
  }
  return {};
}

bool is_numbered(std::string_view key, std::string_view stem) {
  return key.starts_with(stem) && to_number(key.substr(stem.size()));
}

}  // namespace

void check_fits_header(std::string_view bytes) {
  const std::vector<Card> cards = cards_of(bytes);
  const bool has_fields = to_number(value_of(cards, "TFIELDS")) > 0;
  const bool is_image =
      bytes.starts_with("SIMPLE") || value_of(cards, "XTENSION").starts_with("'IMAGE");
  const bool is_compressed = value_of(cards, "ZIMAGE") == "T";
  const bool is_rice = value_of(cards, "ZCMPTYPE").starts_with("'RICE");
  for (const auto& [key, text] : cards) {
    const double value = to_number(text).value_or(NAN);
    const auto within = [value](double low, double high) { return value >= low && value <= high; };
    bool sound = true;
    if (key == "BITPIX" || key == "ZBITPIX") {
      sound = value == 8 || value == 16 || std::abs(value) == 32 || std::abs(value) == 64;
    } else if (key == "NAXIS" || key == "TFIELDS") {
      sound = within(0, kMostFields);
    } else if (is_numbered(key, "NAXIS")) {
      sound = within(is_compressed || (has_fields && key == "NAXIS1") ? 1 : 0, kLongestSide);
    } else if (key == "PCOUNT") {
      sound = within(0, is_image ? 0 : INFINITY);
    } else if (key == "GCOUNT") {
      sound = within(0, 1);
    } else if (key == "ZNAXIS") {
      sound = within(1, kMostCompressedAxes);
    } else if (is_numbered(key, "ZNAXIS") || is_numbered(key, "ZTILE") ||
               (is_rice && key == "ZVAL1")) {
      sound = within(1, kLongestTileSide);
    }
    if (!sound) {
      throw InputError("the FITS key ", key, " cannot be ", quote(text), "; is the file damaged?");
    }
  }
}

}  // namespace starfold::io
