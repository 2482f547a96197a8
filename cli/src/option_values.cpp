#include <charconv>
#include <cmath>

#include "command.hpp"
#include "starfold/core/error.hpp"

namespace starfold::cli {
namespace {

template <class Number>
void parse_number(std::string_view text, Number& value, std::string_view kind) {
  std::string_view digits = text;
  while (digits.starts_with(' ') || digits.starts_with('+')) digits.remove_prefix(1);
  while (digits.ends_with(' ')) digits.remove_suffix(1);
  const char* last = digits.data() + digits.size();
  const auto [end, error] = std::from_chars(digits.data(), last, value);
  if (error == std::errc::result_out_of_range) throw InputError("\"", text, "\" is out of range");
  if (error != std::errc() || end != last || !std::isfinite(static_cast<double>(value))) {
    throw InputError("\"", text, "\" is not ", kind);
  }
}

}  // namespace

void parse(std::string_view text, std::string& value) { value = text; }
void parse(std::string_view text, int& value) { parse_number(text, value, "a whole number"); }
void parse(std::string_view text, std::int64_t& value) {
  parse_number(text, value, "a whole number");
}
void parse(std::string_view text, std::uint64_t& value) {
  parse_number(text, value, "a whole number from 0 up");
}
void parse(std::string_view text, double& value) { parse_number(text, value, "a finite number"); }

void parse(std::string_view text, Pointing& value) {
  std::vector<double> angles;
  parse(text, angles);
  if (angles.size() != 3) {
    throw InputError("\"", text, "\" is not RA,DEC,ROLL; give three angles in degrees");
  }
  value = {angles[0], angles[1], angles[2]};
}

void parse(std::string_view text, Vec3& value) {
  std::vector<double> parts;
  parse(text, parts);
  if (parts.size() != 3) throw InputError("\"", text, "\" is not X,Y,Z; give three numbers");
  value = {parts[0], parts[1], parts[2]};
}

}  // namespace starfold::cli
