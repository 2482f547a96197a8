#include "starfold/io/internal/json.hpp"

#include <nlohmann/json.hpp>

#include "starfold/core/error.hpp"

namespace starfold::io {

using Tree = nlohmann::ordered_json;

struct Json::Value {
  Tree tree;

  const Tree& expect(bool is_kind, std::string_view kind) const {
    if (!is_kind) throw InputError("expected ", kind, " in JSON, but found ", tree.type_name());
    return tree;
  }
};

Json::Json(Value value) : value_(std::make_unique<Value>(std::move(value))) {}
Json::Json() : Json(Value{}) {}
Json::Json(bool value) : Json(Value{value}) {}
Json::Json(double value) : Json(Value{value}) {}
Json::Json(std::int64_t value) : Json(Value{value}) {}
Json::Json(std::uint64_t value) : Json(Value{value}) {}
Json::Json(std::string_view text) : Json(Value{text}) {}
Json::Json(const Json& other) : Json(*other.value_) {}
Json::~Json() = default;

Json& Json::operator=(const Json& other) {
  if (this != &other) *value_ = *other.value_;
  return *this;
}

Json Json::object() { return Json(Value{Tree::object()}); }
Json Json::array() { return Json(Value{Tree::array()}); }

Json Json::parse(std::string_view text) {
  try {
    return Json(Value{Tree::parse(text)});
  } catch (const Tree::exception& error) {
    throw InputError("not valid JSON: ", error.what());
  }
}

Json& Json::set(std::string_view key, const Json& value) {
  value_->tree[std::string(key)] = value.value_->tree;
  return *this;
}

Json& Json::push(const Json& value) {
  value_->tree.push_back(value.value_->tree);
  return *this;
}

std::string Json::dump() const {
  return value_->tree.dump(-1, ' ', false, Tree::error_handler_t::replace);
}

bool Json::is_null() const { return value_->tree.is_null(); }
bool Json::is_number() const { return value_->tree.is_number(); }
bool Json::is_text() const { return value_->tree.is_string(); }
bool Json::contains(std::string_view key) const { return value_->tree.contains(std::string(key)); }

Json Json::at(std::string_view key) const {
  if (!contains(key)) throw InputError("the JSON key \"", key, "\" is missing");
  return Json(Value{value_->tree.at(std::string(key))});
}

std::vector<std::string> Json::keys() const {
  std::vector<std::string> keys;
  for (const auto& item : value_->expect(value_->tree.is_object(), "an object").items()) {
    keys.push_back(item.key());
  }
  return keys;
}

std::vector<Json> Json::elements() const {
  std::vector<Json> elements;
  for (const Tree& element : value_->expect(value_->tree.is_array(), "an array")) {
    elements.push_back(Json(Value{element}));
  }
  return elements;
}

bool Json::boolean() const {
  return value_->expect(value_->tree.is_boolean(), "true or false").get<bool>();
}
double Json::number() const { return value_->expect(is_number(), "a number").get<double>(); }
std::int64_t Json::integer() const {
  return value_->expect(value_->tree.is_number_integer(), "a whole number").get<std::int64_t>();
}
std::string Json::text() const { return value_->expect(is_text(), "text").get<std::string>(); }

}  // namespace starfold::io
