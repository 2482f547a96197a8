#include "catalog/labels.hpp"

#include <algorithm>
#include <initializer_list>

#include "csv.hpp"
#include "starfold/core/vec3.hpp"
#include "text.hpp"

namespace starfold::io {
namespace {

using Words = std::initializer_list<std::string_view>;

constexpr std::size_t kNone = std::string_view::npos;
constexpr std::string_view kDegreeSign = "\u00B0";

// Longer words come before those that they start with.
const Words kRaStems = {"rightascension", "alpha", "ra"};
const Words kDecStems = {"declination", "delta", "decl", "dec", "de"};
const Words kDegreeWords = {"degrees", "degree", "degs", "deg", "mdeg", "dms", "ddmmss"};
const Words kHourWords = {"hourangle", "hours", "hour", "hhmmss", "hms", "hrs", "hr", "h"};
const Words kRadianWords = {"radians", "radian", "rad"};

// Nearest to V first.
const Words kMagnitudeNames = {
    "vmag",
    "magv",
    "vmagnitude",
    "visualmagnitude",
    "visualmag",
    "fluxv",
    "mag",
    "magnitude",
    "apparentmagnitude",
    "appmag",
    "v",
    "vtmag",
    "magvt",
    "vt",
    "hpmag",
    "maghp",
    "photgmeanmag",
    "gmag",
    "magg",
};

/// Takes the first of `words` that `text` starts with off its front.
bool take(std::string_view& text, Words words) {
  const auto* word = std::ranges::find_if(words, [text](auto w) { return text.starts_with(w); });
  if (word != words.end()) text.remove_prefix(word->size());
  return word != words.end();
}

bool mentions(std::string_view text, Words words) {
  return std::ranges::any_of(words, [text](auto word) { return text.find(word) != kNone; });
}

std::optional<double> leading_number(std::string_view text) {
  return to_number(text.substr(0, text.find_first_not_of("0123456789.")));
}

/// Nothing unless all of `rest` is words that may follow "ra" or "dec".
std::optional<AngleLabel> parse_qualifiers(std::string_view rest) {
  AngleLabel label;
  while (!rest.empty()) {
    if (take(rest, {"j20000", "j2000", "2000"})) {
      label.equinox = Equinox::kJ2000;
      label.names_j2000 = true;
    } else if (take(rest, {"icrs", "fk5"})) {
      label.equinox = Equinox::kJ2000;
    } else if (take(rest, {"b19500", "b1950", "1950", "fk4"})) {
      label.equinox = Equinox::kB1950;
    } else if (take(rest, kDegreeWords)) {
      label.units = AngleUnit::kDegrees;
    } else if (take(rest, kHourWords)) {
      label.units = AngleUnit::kHours;
    } else if (take(rest, kRadianWords)) {
      label.units = AngleUnit::kRadians;
    } else if (!take(rest, {"decimal", "in"})) {
      return std::nullopt;
    }
  }
  return label;
}

std::optional<AngleLabel> parse_heading(std::string_view name, Words stems) {
  for (const std::string_view stem : stems) {
    if (!name.starts_with(stem)) continue;
    if (const auto label = parse_qualifiers(name.substr(stem.size()))) return label;
  }
  return std::nullopt;
}

std::string name_without_unit(std::string_view heading) {
  return bare_name(heading.substr(0, heading.find_first_of("([", 1)));
}

int angle_rank(std::string_view heading, Words stems) {
  const auto label = parse_heading(bare_name(heading), stems);
  if (!label) return 0;
  if (label->equinox == Equinox::kB1950) return 1;
  if (!label->equinox) return 2;
  if (!label->names_j2000) return 3;
  return heading.starts_with('_') ? 5 : 4;  // VizieR's own column, which it moves to epoch 2000
}

int magnitude_rank(std::string_view heading) {
  const std::string name = name_without_unit(heading);
  const auto* known = std::ranges::find(kMagnitudeNames, name);
  if (known != kMagnitudeNames.end()) return 2 + (kMagnitudeNames.end() - known);
  const bool is_magnitude =
      name.starts_with("mag") || name.ends_with("mag") || name.ends_with("magnitude");
  // As VizieR names a column's error or flag: e_Vmag, f_Vmag.
  const bool is_about_one =
      heading.substr(std::min<std::size_t>(1, heading.size())).starts_with('_');
  return is_magnitude && !is_about_one && !mentions(name, {"abs", "err", "sig", "flag"}) ? 1 : 0;
}

int motion_rank(std::string_view heading, Words stems) {
  const std::string name = name_without_unit(heading);
  std::string_view rest = name;
  if (!take(rest, {"propermotion", "pm", "mu"}) || !take(rest, stems)) return 0;
  take(rest, {"cosdec", "cosde"});
  take(rest, {"mas", "arcsec", "rad"});
  take(rest, {"per"});
  take(rest, {"year", "yr"});
  return rest.empty() ? 1 : 0;
}

}  // namespace

std::string bare_name(std::string_view heading) {
  std::string name;
  for (const char letter : lower_case(heading)) {
    if ((letter >= 'a' && letter <= 'z') || (letter >= '0' && letter <= '9')) name += letter;
  }
  return heading.find(kDegreeSign) == kNone ? name : name + "deg";
}

int heading_rank(std::string_view heading, Quantity quantity) {
  switch (quantity) {
    case Quantity::kRa:
      return angle_rank(heading, kRaStems);
    case Quantity::kDec:
      return angle_rank(heading, kDecStems);
    case Quantity::kMagnitude:
      return magnitude_rank(heading);
    case Quantity::kPmRa:
      return motion_rank(heading, kRaStems);
    case Quantity::kPmDec:
      return motion_rank(heading, kDecStems);
    case Quantity::kEpoch:
      break;
  }
  const std::string name = bare_name(heading);
  return name == "epoch" || name == "refepoch" ? 1 : 0;
}

AngleLabel angle_label(std::string_view heading) {
  const std::string name = bare_name(heading);
  for (const Words stems : {kRaStems, kDecStems}) {
    if (const auto label = parse_heading(name, stems)) return *label;
  }
  return parse_qualifiers(name).value_or(AngleLabel{});
}

std::optional<MotionUnit> motion_unit(std::string_view heading) {
  const std::string name = bare_name(heading);
  if (mentions(name, {"mas"})) return MotionUnit{};
  if (mentions(name, {"arcsec"})) return MotionUnit{1e3};
  if (name.starts_with("rad") || name.ends_with("rad")) return MotionUnit{1e3 / kRadPerArcsec};
  if (name == "syr" || name == "sa") return MotionUnit{15e3, true};  // seconds of time
  return std::nullopt;
}

std::optional<Equinox> equinox_in(std::string_view notes) {
  const std::string text = lower_case(notes);
  const bool old = mentions(text, {"b1950", "fk4", "equinox 1950"});
  const bool modern = mentions(text, {"j2000", "icrs", "fk5", "equinox 2000"});
  if (old == modern) return std::nullopt;
  return old ? Equinox::kB1950 : Equinox::kJ2000;
}

std::optional<double> other_equinox_in(std::string_view notes) {
  constexpr std::string_view kWord = "equinox";
  constexpr double kEarliestYr = 1000;  // a smaller number is no year: some writers put a zero
  const std::string text = lower_case(notes);
  if (mentions(text, {"icrs"})) return std::nullopt;  // which has no equinox
  for (std::size_t at = text.find(kWord); at != kNone; at = text.find(kWord, at + 1)) {
    const std::size_t digits = text.find_first_not_of(" =:jb", at + kWord.size());
    const auto year = digits == kNone ? std::nullopt : leading_number(&text[digits]);
    if (year > kEarliestYr && year != 1950 && year != 2000) return year;
  }
  return std::nullopt;
}

std::optional<double> epoch_in(std::string_view notes, std::string_view heading) {
  while (!notes.empty()) {
    std::string_view line = take_line(notes);
    if (!take(line, {"#Column\t", "#Column "}) || !take(line, {heading})) continue;
    for (const std::string_view mark : {"Epoch=J", "Epoch=", "Ep=J", "Ep="}) {
      const std::size_t at = line.find(mark);
      if (at == kNone) continue;
      return leading_number(line.substr(at + mark.size()));
    }
  }
  return std::nullopt;
}

std::optional<WrittenAngle> to_angle(std::string_view field) {
  if (const auto value = to_decimal(field)) return WrittenAngle{*value, false, std::nullopt};
  const std::string text = lower_case(plain_punctuation(field));
  std::string_view rest = text;
  bool negative = take(rest, {"-"});
  if (!negative) take(rest, {"+"});
  // A last "s" is south in capitals, and seconds otherwise.
  if (field.ends_with('N') || (field.ends_with('S') && !mentions(field, {"M"}))) {
    negative = negative || field.ends_with('S');
    rest.remove_suffix(1);
  }

  WrittenAngle angle;
  int parts = 0;
  bool had_fraction = false;
  for (double weight = 1; !(rest = trim(rest)).empty(); weight /= 60, ++parts) {
    const std::string_view digits = rest.substr(0, rest.find_first_not_of("0123456789.,"));
    const auto part = to_decimal(digits);
    // Sixty itself comes of rounding 59.96.
    if (!part || had_fraction || parts == 3 || (parts > 0 && *part > 60)) return std::nullopt;
    had_fraction = digits.find_first_of(".,") != kNone;
    angle.value += weight * *part;
    rest = trim(rest.substr(digits.size()));
    if (parts == 0 && take(rest, {"h"})) {
      angle.units = AngleUnit::kHours;
    } else if (parts == 0 && take(rest, {"deg", "d", kDegreeSign, "\u00BA"})) {
      angle.units = AngleUnit::kDegrees;
    } else {
      take(rest, {":", "m", "s", "''", "'", "\"\"", "\""});
    }
  }
  if (parts == 0 || (parts == 1 && !angle.units)) return std::nullopt;
  angle.sexagesimal = parts > 1;
  if (negative) angle.value = -angle.value;
  return angle;
}

}  // namespace starfold::io
