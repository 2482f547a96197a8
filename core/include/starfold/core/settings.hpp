#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace starfold {

/// The value of one setting, as a file or a flag gave it.
class SettingValue {
 public:
  enum class Kind { kBoolean, kInteger, kNumber, kText, kList };

  SettingValue() = default;  ///< An empty list.
  SettingValue(bool value) : kind_(Kind::kBoolean), integer_(value ? 1 : 0) {}
  SettingValue(std::int64_t value) : kind_(Kind::kInteger), integer_(value) {}
  SettingValue(int value) : SettingValue(std::int64_t{value}) {}
  SettingValue(double value) : kind_(Kind::kNumber), number_(value) {}
  SettingValue(std::string text) : kind_(Kind::kText), text_(std::move(text)) {}
  SettingValue(const char* text) : SettingValue(std::string(text)) {}
  explicit SettingValue(std::vector<SettingValue> elements) : elements_(std::move(elements)) {}

  /// Reads a flag's text: true, false, a number, a list of these with commas, or else plain text.
  /// Lists within a list take brackets: [26,31],[79,83].
  static SettingValue parse(std::string_view text);

  Kind kind() const { return kind_; }

  // These throw InputError if the value is of another kind, or a number is not finite.
  bool boolean() const;
  std::int64_t integer() const;  ///< Takes 8.0 and 1e6 too.
  double number() const;         ///< Takes integers too.
  const std::string& text() const;

  /// A list's elements. Any other value counts as a list of one.
  std::span<const SettingValue> elements() const;

  /// The text that `parse` reads, with numbers to their last bit: 26,31 for a list.
  std::string to_string() const;

 private:
  Kind kind_ = Kind::kList;
  std::int64_t integer_ = 0;
  double number_ = 0;
  std::string text_;
  std::vector<SettingValue> elements_;
};

struct Setting {
  /// Tables' names and the key, joined with dots: "sensor.width". The tables of an array are
  /// numbered from 0: "case.1.moduli".
  std::string key;
  SettingValue value;
  std::string origin = {};  ///< For messages: "scene.toml:12". May be empty.
};

/// In the order in which they were written.
using Settings = std::vector<Setting>;

/// `; did you mean "x"?` if one of `names` is close to `given`, or else nothing.
std::string did_you_mean(std::string_view given, std::span<const std::string> names);

}  // namespace starfold
