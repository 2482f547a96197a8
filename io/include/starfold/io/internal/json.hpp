#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace starfold::io {

/// A JSON value whose objects keep their keys in order. It hides nlohmann-json, whose header
/// would add seconds to the build of every command.
class Json {
 public:
  Json();  ///< null
  Json(bool value);
  Json(double value);  ///< NaN and infinities are written as null.
  Json(std::int64_t value);
  Json(std::uint64_t value);
  Json(int value) : Json(std::int64_t{value}) {}
  Json(unsigned value) : Json(std::uint64_t{value}) {}
  Json(std::string_view text);
  Json(const std::string& text) : Json(std::string_view(text)) {}
  Json(const char* text) : Json(std::string_view(text)) {}
  template <class T>
  Json(const std::optional<T>& value) : Json(value ? Json(*value) : Json()) {}
  template <class T>
  Json(const std::vector<T>& values) : Json(array()) {
    for (const T& value : values) push(value);
  }
  Json(const Json& other);
  Json& operator=(const Json& other);
  ~Json();

  static Json object();
  static Json array();
  /// Throws InputError if `text` is not JSON.
  static Json parse(std::string_view text);

  /// Adds to an object or an array, and returns it for chaining.
  Json& set(std::string_view key, const Json& value);
  Json& push(const Json& value);

  /// On one line. Bytes that are not UTF-8 become U+FFFD.
  std::string dump() const;

  bool is_null() const;
  bool is_number() const;
  bool is_text() const;
  bool contains(std::string_view key) const;

  // These throw InputError if the value is of another kind or the key is missing.
  Json at(std::string_view key) const;
  std::vector<std::string> keys() const;
  std::vector<Json> elements() const;
  bool boolean() const;
  double number() const;
  std::int64_t integer() const;
  std::string text() const;

 private:
  struct Value;
  explicit Json(Value value);
  std::unique_ptr<Value> value_;
};

}  // namespace starfold::io
