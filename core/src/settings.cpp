#include "starfold/core/settings.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>
#include <cmath>
#include <numeric>

#include "starfold/core/error.hpp"

namespace starfold {
namespace {

constexpr int kDeepestList = 2;  // a grid of moduli

template <class Number>
bool read_number(std::string_view text, Number& value) {
  if (text.starts_with('+')) text.remove_prefix(1);
  const char* last = text.data() + text.size();
  const auto [end, error] = std::from_chars(text.data(), last, value);
  return error == std::errc() && end == last;
}

SettingValue parse_one(std::string_view text) {
  if (text == "true" || text == "false") return text == "true";
  if (std::int64_t integer = 0; read_number(text, integer)) return integer;
  if (double number = 0; read_number(text, number)) return number;
  return std::string(text);
}

/// Cuts at the commas that are outside all brackets.
std::vector<std::string_view> split(std::string_view text) {
  std::vector<std::string_view> parts;
  std::size_t start = 0;
  int open = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    open += text[i] == '[' ? 1 : text[i] == ']' ? -1 : 0;
    if (text[i] != ',' || open != 0) continue;
    parts.push_back(text.substr(start, i - start));
    start = i + 1;
  }
  parts.push_back(text.substr(start));
  return parts;
}

SettingValue parse_list(std::string_view text, int depth) {
  while (text.starts_with(' ')) text.remove_prefix(1);
  while (text.ends_with(' ')) text.remove_suffix(1);
  if (text.empty() || text == "[]") return {};
  if (depth == 0) return parse_one(text);
  std::vector<std::string_view> parts = split(text);
  if (parts.size() == 1) {
    if (!text.starts_with('[') || !text.ends_with(']')) return parse_one(text);
    parts = split(text.substr(1, text.size() - 2));
  }
  std::vector<SettingValue> elements;
  elements.reserve(parts.size());
  for (const std::string_view part : parts) elements.push_back(parse_list(part, depth - 1));
  return SettingValue(std::move(elements));
}

[[noreturn]] void refuse(const SettingValue& value, std::string_view wanted) {
  if (value.kind() == SettingValue::Kind::kText) {
    throw InputError("the text \"", value.text(), "\" is not ", wanted);
  }
  const bool is_list = value.kind() == SettingValue::Kind::kList;
  throw InputError(is_list ? "the list [" : "", value.to_string(), is_list ? "]" : "", " is not ",
                   wanted);
}

bool same_letter(char a, char b) {
  return std::tolower(static_cast<unsigned char>(a)) == std::tolower(static_cast<unsigned char>(b));
}

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t replaced = diagonal + (same_letter(letter, b[j - 1]) ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

std::string_view last_part(std::string_view key) { return key.substr(key.rfind('.') + 1); }

}  // namespace

SettingValue SettingValue::parse(std::string_view text) { return parse_list(text, kDeepestList); }

bool SettingValue::boolean() const {
  if (kind_ != Kind::kBoolean) refuse(*this, "true or false");
  return integer_ != 0;
}

std::int64_t SettingValue::integer() const {
  constexpr double kLargestExact = 0x1p53;
  if (kind_ == Kind::kInteger) return integer_;
  if (kind_ != Kind::kNumber || number_ != std::floor(number_)) refuse(*this, "a whole number");
  if (std::abs(number_) > kLargestExact) throw InputError(to_string(), " is too large");
  return static_cast<std::int64_t>(number_);
}

double SettingValue::number() const {
  if (kind_ == Kind::kInteger) return static_cast<double>(integer_);
  if (kind_ != Kind::kNumber || !std::isfinite(number_)) refuse(*this, "a finite number");
  return number_;
}

const std::string& SettingValue::text() const {
  if (kind_ != Kind::kText) refuse(*this, "text in quotes");
  return text_;
}

std::span<const SettingValue> SettingValue::elements() const {
  return kind_ == Kind::kList ? std::span(elements_) : std::span(this, 1);
}

std::string SettingValue::to_string() const {
  if (kind_ == Kind::kBoolean) return integer_ != 0 ? "true" : "false";
  if (kind_ == Kind::kInteger) return std::to_string(integer_);
  if (kind_ == Kind::kText) return text_;
  if (kind_ == Kind::kNumber) {
    std::array<char, 32> digits{};
    return {digits.data(), std::to_chars(digits.begin(), digits.end(), number_).ptr};
  }
  std::string list;
  for (const SettingValue& element : elements_) {
    if (&element != elements_.data()) list += ',';
    list +=
        element.kind_ == Kind::kList ? concat("[", element.to_string(), "]") : element.to_string();
  }
  return list;
}

std::string did_you_mean(std::string_view given, std::span<const std::string> names) {
  // In slips. A third of the letters may be wrong: too few to match an unrelated word.
  const std::string_view word = last_part(given);
  const std::size_t most_slips = 1 + word.size() / 3;
  double best = most_slips + 1.0;
  std::string_view nearest;
  for (const std::string& name : names) {
    // The right word in the wrong table, or without its unit, is half a slip.
    double distance =
        std::min<double>(edit_distance(given, name), 0.5 + edit_distance(word, last_part(name)));
    if (last_part(name).starts_with(concat(word, "_"))) {
      distance = std::min(distance, name.starts_with(given) ? 0.5 : 1);
    }
    if (distance < best) {
      best = distance;
      nearest = name;
    }
  }
  return nearest.empty() ? "" : concat("; did you mean \"", nearest, "\"?");
}

}  // namespace starfold
